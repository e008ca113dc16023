#include "cli/report_json.hpp"

#include <nlohmann/json.hpp>

#include "job/findings.hpp"
#include "model/terms.hpp"

namespace vartile::cli {
namespace {

using Json = nlohmann::ordered_json;

Json or_null(std::optional<double> value) {
  return value ? Json(*value) : Json();
}

Json noise_of(const job::Recipe& recipe) {
  if (!recipe.findings) return {};
  const NoiseModel& noise = recipe.findings->noise;
  const Range& range = recipe.problem.range;
  const double width = range.high - range.low;
  const bool photons = job::kind_of(noise) == "photon";
  Json json;
  json["kind"] = job::kind_of(noise);
  json["sigma"] = sigma_of(noise);
  json["gain"] = photons ? Json(width * noise.law.gain) : Json();
  json["offset"] = photons ? Json(range.low + width * offset_of(noise.law)) : Json();
  json["looks"] = noise.law.speckle > 0 ? Json(1 / noise.law.speckle) : Json();
  json["correlation"] = noise.correlation;
  json["impulses"] = recipe.findings->impulse_share;
  json["levels"] = Json::array();
  for (const Level& level : noise.levels) {
    json["levels"].push_back(
        {range.low + width * level.brightness, width * std::sqrt(level.variance)});
  }
  return json;
}

void put(const job::Recipe& recipe, Json& object) {
  const Problem& problem = recipe.problem;
  object["regularizer"] = name_of(problem.regularizer);
  object["fidelity"] = name_of(problem.fidelity);
  object["alpha"] = or_null(problem.alpha);
  object["sigma"] = or_null(problem.sigma);
  object["c1"] = or_null(problem.c1);
  object["c2"] = or_null(problem.c2);
  object["noise"] = noise_of(recipe);
}

}  // namespace

std::string to_json(const job::Report& report, const std::vector<std::string>& command) {
  Json json;
  json["energy"] = report.energy;
  json["gap"] = or_null(report.gap());
  json["converged"] = report.converged();
  json["outer_iterations"] = report.outer_iterations;
  json["inner_iterations"] = report.inner_iterations;
  put(report.channels.at(0), json);
  for (const job::Recipe& channel : report.channels) put(channel, json["channels"].emplace_back());
  for (const job::Recipe& plane : report.planes) put(plane, json["planes"].emplace_back());
  json["hot_pixels"] = report.hot_pixels;
  json["saturated_pixels"] = report.saturated_pixels;
  json["command"] = command;
  json["solves"] = report.solves;
  json["blocks"] = report.blocks;
  json["tiles"] = report.tiles;
  json["ranks"] = report.ranks;
  json["threads"] = report.threads;
  json["backend"] = report.backend;
  json["psnr"] = or_null(report.psnr);
  json["input_psnr"] = or_null(report.input_psnr);
  json["peak_memory_bytes"] = report.peak_memory_bytes;
  Json& seconds = json["seconds"];
  seconds["read"] = report.seconds.read;
  seconds["solve"] = report.seconds.solve;
  seconds["choose"] = report.seconds.choose;
  seconds["exchange"] = report.seconds.exchange;
  seconds["write"] = report.seconds.write;
  seconds["total"] = report.seconds.total;
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace vartile::cli

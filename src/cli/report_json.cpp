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
  const VarianceLaw& law = noise.variance.law;
  const bool photons = law.kind == NoiseKind::photon;
  Json json;
  json["kind"] = job::kind_of(noise);
  json["sigma"] = sigma_of(noise);
  json["gain"] = photons ? Json(width * law.gain) : Json();
  json["offset"] = photons ? Json(in_samples(law.offset, range)) : Json();
  json["looks"] = law.kind == NoiseKind::speckle ? Json(1 / law.gain) : Json();
  json["correlation"] = noise.correlation;
  json["impulses"] = recipe.findings->outliers.impulse_share;
  json["levels"] = Json::array();
  for (const Level& level : noise.variance.levels) {
    json["levels"].push_back(
        {in_samples(level.brightness, range), width * std::sqrt(level.variance)});
  }
  return json;
}

Json check_of(const job::Report& report, std::size_t channel) {
  if (report.checks.empty()) return {};
  const job::Check& check = report.checks[channel];
  return {{"passed", !check.doubt(report.channels[channel])},
          {"light", check.light_kept()},
          {"removed", job::Check::ratio_of(check.fine)},
          {"removed_coarse", job::Check::ratio_of(check.coarse)}};
}

void put(const job::Recipe& recipe, Json& object) {
  const Problem& problem = recipe.problem;
  object["regularizer"] = name_of(problem.regularizer);
  object["fidelity"] = name_of(problem.fidelity);
  object["alpha"] = or_null(problem.alpha);
  object["sigma"] = or_null(problem.sigma);
  object["c1"] = or_null(problem.c1);
  object["c2"] = or_null(problem.c2);
  object["padding"] = or_null(recipe.padding);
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
  json["check"] = check_of(report, 0);
  for (std::size_t channel = 0; channel < report.channels.size(); ++channel) {
    Json& object = json["channels"].emplace_back();
    put(report.channels[channel], object);
    object["check"] = check_of(report, channel);
  }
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

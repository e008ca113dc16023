#include <nlohmann/json.hpp>

#include "cli/report.hpp"

namespace vartile::cli {
namespace {

using Json = nlohmann::ordered_json;

Json or_null(std::optional<double> value) {
  return value ? Json(*value) : Json();
}

Json psnr(const std::optional<SquaredError>& error) {
  return error ? Json(error->psnr()) : Json();
}

void put(const Parameters& parameters, Json& object) {
  object["alpha"] = or_null(parameters.alpha);
  object["sigma"] = or_null(parameters.sigma);
  object["c1"] = or_null(parameters.c1);
  object["c2"] = or_null(parameters.c2);
}

}  // namespace

std::string to_json(const Report& report) {
  Json json;
  json["energy"] = report.energy;
  json["gap"] = or_null(report.gap());
  json["converged"] = report.stopped_by_iterations + report.stopped_by_precision == 0;
  json["outer_iterations"] = report.outer_iterations;
  json["inner_iterations"] = report.inner_iterations;
  put(report.channels.at(0), json);
  for (const Parameters& channel : report.channels) put(channel, json["channels"].emplace_back());
  json["solves"] = report.solves;
  json["tiles"] = report.tiles;
  json["ranks"] = report.ranks;
  json["threads"] = report.threads;
  json["backend"] = report.backend;
  json["psnr"] = psnr(report.output_error);
  json["input_psnr"] = psnr(report.input_error);
  json["peak_memory_bytes"] = report.peak_memory_bytes;
  Json& seconds = json["seconds"];
  seconds["read"] = report.seconds.read;
  seconds["solve"] = report.seconds.solve;
  seconds["exchange"] = report.seconds.exchange;
  seconds["write"] = report.seconds.write;
  seconds["total"] = report.seconds.total;
  return json.dump(2) + "\n";
}

}  // namespace vartile::cli

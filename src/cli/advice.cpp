#include "cli/advice.hpp"

#include <fmt/core.h>

#include <cmath>

namespace vartile::cli {

std::vector<std::string> advice(const Settings& settings, io::SampleType type) {
  std::vector<std::string> lines;
  const Problem& problem = settings.problem;
  if (problem.sigma && problem.alpha) lines.emplace_back("--sigma is not used beside --alpha");

  const Range range = settings.range_of(type);
  const double width = range.high - range.low;
  const auto check_units = [&](const char* flag, std::optional<double> value, double origin) {
    if (!value || std::abs(*value) < 2 || width <= 1) return;
    lines.push_back(
        fmt::format("{0} {1:g} is on a scale where {2:g}:{3:g} is 0:1; for {1:g} in "
                    "the file's units, give {4:.4g}",
                    flag, *value, range.low, range.high, (*value - origin) / width));
  };
  check_units("--sigma", problem.sigma, 0);
  check_units("--c1", problem.c1, range.low);
  check_units("--c2", problem.c2, range.low);
  if (settings.noise) check_units("--noise", settings.noise->amount, 0);

  const io::SampleType written = settings.writing.type.value_or(type);
  if (written != type && written.number != io::Number::floating &&
      settings.writing.content == io::Content::intensities) {
    const Range limits = io::default_range(written);
    if (width <= 1 || range.low < limits.low || range.high > limits.high) {
      lines.push_back(fmt::format("{} values are rounded and clamped to {}, not rescaled",
                                  io::name(type), io::name(written)));
    }
  }
  return lines;
}

}  // namespace vartile::cli

#include "job/advice.hpp"

#include <fmt/core.h>

#include <cmath>

namespace vartile::job {

std::vector<std::string> advice_on_units(const char* flag, double value, const Range& range,
                                         double origin) {
  const double width = range.high - range.low;
  if (std::abs(value) < 2 || width <= 1) return {};
  return {
      fmt::format("{0} {1:g} is on a scale where {2:g}:{3:g} is 0:1; for {1:g} in the file's "
                  "units, give {4:.4g}",
                  flag, value, range.low, range.high, (value - origin) / width)};
}

std::vector<std::string> advice(const Settings& settings, io::SampleType type) {
  std::vector<std::string> lines;
  if (settings.sigma.given() && settings.alpha.given() && !settings.is_joint()) {
    lines.emplace_back("--sigma is not used beside --alpha");
  }
  if (settings.keep_known && (settings.sigma.given() || settings.alpha.given())) {
    lines.emplace_back("--alpha and --sigma have no effect beside --keep-known");
  }

  const Range range = settings.range_of(type);
  const double width = range.high - range.low;
  const auto check_units = [&](const char* flag, const PerChannel<double>& setting, double origin) {
    for (const double value : setting.values) {
      for (std::string& line : advice_on_units(flag, value, range, origin)) {
        lines.push_back(std::move(line));
      }
    }
  };
  check_units("--sigma", settings.sigma, 0);
  check_units("--hot-pixels", settings.hot_pixels, 0);
  check_units("--c1", settings.c1, range.low);
  check_units("--c2", settings.c2, range.low);
  if (settings.levels) check_units("--levels", {settings.levels->back()}, range.low);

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

}  // namespace vartile::job

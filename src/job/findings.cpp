#include "job/findings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "model/terms.hpp"

namespace vartile::job {
namespace {

std::string describe_level(const NoiseModel& noise, const Range& range) {
  if (noise.levels.empty()) return "No noise to see";
  const double width = range.high - range.low;
  const VarianceLaw& law = noise.law;
  std::string text = fmt::format("Noise of {:.3g}", width * sigma_of(noise));
  if (law.speckle > 0) {
    text += fmt::format(" on average, growing like speckle of {:.2g} looks", 1 / law.speckle);
  } else if (law.grows()) {
    text +=
        fmt::format(" on average, growing like that of photons with gain {:.3g} and offset {:.4g}",
                    width * law.gain, range.low + width * offset_of(law));
  }
  return text;
}

std::string describe_correlation(const NoiseModel& noise) {
  constexpr double noticeable = 0.05;
  constexpr std::array names{"slices", "rows", "columns"};
  std::vector<std::string> parts;
  for (int a = 0; a < axes; ++a) {
    if (std::abs(noise.correlation[a]) < noticeable) continue;
    parts.push_back(fmt::format("{:.2f} between {}", noise.correlation[a], names[a]));
  }
  return parts.empty() ? "" : fmt::format("It is correlated: {}", fmt::join(parts, ", "));
}

}  // namespace

std::string kind_of(const NoiseModel& noise) {
  if (noise.levels.empty()) return "none";
  if (noise.law.speckle > 0) return "speckle";
  return noise.law.grows() ? "photon" : "constant";
}

std::string describe_parameters(const Problem& problem) {
  std::string text;
  const auto append = [&](const char* name, std::optional<double> value) {
    if (value) text += fmt::format("{}{} {:.4g}", text.empty() ? "" : ", ", name, *value);
  };
  append("alpha", problem.alpha);
  append("sigma", problem.sigma);
  append("c1", problem.c1);
  append("c2", problem.c2);
  return text;
}

std::vector<std::string> describe_findings(const Recipe& recipe) {
  const Findings& findings = recipe.findings.value();
  if (findings.has_impulses) {
    return {fmt::format("Impulse noise in {:.0f} % of the pixels or more",
                        100 * findings.impulse_share)};
  }
  std::vector lines{describe_level(findings.noise, recipe.problem.range),
                    describe_correlation(findings.noise)};
  if (lines.back().empty()) lines.pop_back();
  return lines;
}

std::vector<std::string> doubts_about(const Recipe& recipe) {
  if (recipe.findings && !recipe.findings->has_regions) {
    return {
        "the image shows nothing but noise to separate; if there are regions, --c1 and --c2 name "
        "their intensities"};
  }
  if (!recipe.findings || facts_of(recipe.problem.fidelity).alpha_rule != kernels::AlphaRule::noise)
    return {};
  if (recipe.findings->has_impulses) {
    return {"many pixels look like impulse noise, which stays; --fidelity l1 removes it"};
  }
  if (recipe.findings->has_glaring_pixels && recipe.hot_pixels == 0) {
    return {"some pixels look hot, and stay; 'vartile restore' or --hot-pixels replaces them"};
  }
  return {};
}

}  // namespace vartile::job

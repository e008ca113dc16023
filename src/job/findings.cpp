#include "job/findings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "job/segmentation.hpp"
#include "model/terms.hpp"

namespace vartile::job {
namespace {

std::string describe_level(const NoiseModel& noise, const Range& range) {
  if (noise.variance.levels.empty()) return "No noise to see";
  const double width = range.high - range.low;
  const VarianceLaw& law = noise.variance.law;
  std::string text = fmt::format("Noise of {:.3g}", width * sigma_of(noise));
  if (law.kind == NoiseKind::speckle) {
    text += fmt::format(" on average, growing like speckle of {:.2g} looks", 1 / law.gain);
  } else if (law.kind == NoiseKind::photon) {
    text +=
        fmt::format(" on average, growing like that of photons with gain {:.3g} and offset {:.5g}",
                    width * law.gain, in_samples(law.offset, range));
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

std::string describe_mixing(const Recipe& recipe) {
  const Mixing& mixing = recipe.mixing.value();
  const auto [least, most] = mixing.noise_range();
  const double width = recipe.problem.range.high - recipe.problem.range.low;
  const std::string noise = fmt::format("Noise of {:.3g} to {:.3g} in {} channels", width * least,
                                        width * most, mixing.channels());
  if (recipe.components.size() < static_cast<std::size_t>(mixing.components()))
    return noise + ", which are weighed by it";
  return fmt::format(
      "{}, which are restored as {} principal component{}; --separately keeps them apart", noise,
      mixing.components(), mixing.components() == 1 ? "" : "s");
}

}  // namespace

std::string kind_of(const NoiseModel& noise) {
  constexpr std::array names{"constant", "photon", "speckle"};
  return noise.variance.levels.empty() ? "none" : names[static_cast<int>(noise.variance.law.kind)];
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
  std::vector<std::string> lines;
  if (findings.padding)
    lines.push_back(
        fmt::format("Wide areas of {:g} are taken for padding, and stay", *findings.padding));
  if (findings.outliers.are_dense()) {
    lines.push_back(fmt::format("Impulse noise in {:.0f} % of the pixels or more",
                                100 * findings.outliers.impulse_share));
  } else if (recipe.mixing) {
    lines.push_back(describe_mixing(recipe));
  } else {
    lines.push_back(describe_level(findings.noise, recipe.problem.range));
    lines.push_back(describe_correlation(findings.noise));
    if (lines.back().empty()) lines.pop_back();
  }
  if (findings.slice_distance != 1)
    lines.push_back(
        fmt::format("Slices differ as pixels do that are {} apart", findings.slice_distance));
  return lines;
}

std::vector<std::string> doubts_about(const Recipe& recipe) {
  if (!recipe.findings) return {};
  const Findings& findings = *recipe.findings;
  if (findings.regions) return doubts_about(*findings.regions);
  std::vector<std::string> lines;
  if (findings.padding && !recipe.padding && recipe.problem.psf) {
    lines.push_back(fmt::format(
        "wide areas of {0} look like padding, whose edge will ring; --padding={0} --skip-nodata "
        "leaves them out",
        *findings.padding));
  }
  if (findings.stripes) {
    lines.push_back(fmt::format(
        "there seem to be stripes along the {0}, which stay; unless they are the picture's own, "
        "--stripes {0} removes them",
        findings.stripes == Stripes::Kind::rows ? "rows" : "columns"));
  }
  if (facts_of(recipe.problem.fidelity).alpha_rule != kernels::AlphaRule::noise) return lines;
  if (recipe.problem.sigma && findings.noise.is_doubtful) {
    lines.emplace_back(
        "correlated noise is hard to tell from this picture's texture; look at --preview, and give "
        "a larger --alpha if detail was removed, or a smaller one if noise is left");
  }
  // So many times the threshold exceeds the contrast of the whole picture.
  constexpr double beyond_doubt = 6;
  if (findings.outliers.are_dense()) {
    lines.emplace_back(
        "many pixels look like impulse noise, which stays; --fidelity l1 removes it");
  } else if (recipe.hot_pixels == 0 &&
             findings.outliers.greatest_excess > beyond_doubt * findings.outliers.threshold) {
    lines.emplace_back(
        "some pixels look hot, and stay; 'vartile restore' or --hot-pixels replaces them");
  }
  return lines;
}

}  // namespace vartile::job

#include "parameters/survey.hpp"

#include <algorithm>
#include <cmath>

#include "parameters/hot_pixels.hpp"
#include "parameters/padding.hpp"
#include "sampling/sample_range.hpp"

namespace vartile {

std::optional<double> padding_for(const Patches& patches, const Problem& problem) {
  return problem.fidelity == Fidelity::segmentation ? std::nullopt : find_padding(patches);
}

Survey survey_of(Patches patches, const Range& extremes, std::optional<double> sigma) {
  Survey survey{std::move(patches), extremes};
  survey.outliers = find_outliers(survey.patches);
  if (survey.outliers.threshold > 0) replace_hot_pixels(survey.patches, survey.outliers.threshold);
  survey.bulk = bulk_of(survey.patches);
  survey.blocks = blocks_of(survey.patches, block_shape(survey.patches.shape, pixels_in_a_block));
  survey.noise = sigma ? white_noise(*sigma) : estimate_noise(survey.patches, survey.blocks);
  return survey;
}

Survey survey_of(Patches patches, const kernels::SampleRange& known, std::optional<double> padding,
                 const Problem& problem) {
  Range extremes{0, 0};
  if (known.low <= known.high)
    extremes = {mapped(known.low, problem.range), mapped(known.high, problem.range)};
  if (padding) {
    forget_padding(patches, *padding);
    const Range seen = extremes_of(patches);
    if (extremes.low == *padding && seen.low <= seen.high) extremes.low = seen.low;
    if (extremes.high == *padding && seen.low <= seen.high) extremes.high = seen.high;
  }
  return survey_of(std::move(patches), extremes, problem.sigma);
}

template <class Sample>
Survey survey_of(const Communicator& ranks, const Image<Sample>& image, const Problem& problem) {
  const kernels::SampleRange known = range_of(ranks, image);
  Patches patches = sample_patches(ranks, image, problem.range);
  const std::optional<double> padding = padding_for(patches, problem);
  return survey_of(std::move(patches), known, padding, problem);
}

template Survey survey_of(const Communicator&, const Image<float>&, const Problem&);
template Survey survey_of(const Communicator&, const Image<double>&, const Problem&);

double dark_level(const Survey& survey) {
  constexpr double error_of_extrapolation = 0.15;
  const double zero = survey.patches.zero;
  const auto& [law, levels] = survey.noise.variance;
  if (law.kind == NoiseKind::constant) return std::min(zero, survey.bulk.low);
  const double darkest = levels.front().brightness;
  const bool could_be_zero =
      std::abs(law.offset - zero) < error_of_extrapolation * (darkest - zero);
  return could_be_zero ? zero : law.offset;
}

double contrast_of(const Survey& survey) {
  const double width = survey.bulk.high - survey.bulk.low;
  return width > 0 ? width : spread_of(survey);
}

double spread_of(const Survey& survey) {
  const auto [low, high] = survey.extremes;
  if (high > low) return high - low;
  return low == 0 ? 1 : std::abs(low);
}

}  // namespace vartile

#include "parameters/survey.hpp"

#include <cmath>

#include "sampling/sample_range.hpp"

namespace vartile {

Survey survey_of(Patches patches, const Range& extremes, std::optional<double> sigma) {
  Survey survey{std::move(patches), extremes, {}, {}, {}};
  survey.bulk = bulk_of(survey.patches);
  survey.blocks = blocks_of(survey.patches, block_shape(survey.patches.shape, pixels_in_a_block));
  survey.noise = sigma ? white_noise(*sigma) : estimate_noise(survey.patches, survey.blocks);
  return survey;
}

Survey survey_of(Patches patches, const kernels::SampleRange& known, const Problem& problem) {
  const auto mapped = [&](double value) {
    const Range& range = problem.range;
    return known.low > known.high ? 0 : (value - range.low) / (range.high - range.low);
  };
  return survey_of(std::move(patches), {mapped(known.low), mapped(known.high)}, problem.sigma);
}

template <class Sample>
Survey survey_of(const Communicator& ranks, const Image<Sample>& image, const Problem& problem) {
  const kernels::SampleRange known = range_of(ranks, image);
  return survey_of(sample_patches(ranks, image, problem.range), known, problem);
}

template Survey survey_of(const Communicator&, const Image<float>&, const Problem&);
template Survey survey_of(const Communicator&, const Image<double>&, const Problem&);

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

#include "job/deconvolution.hpp"

#include <algorithm>
#include <cmath>

#include "parallel/total.hpp"

namespace vartile::job {

template <class Sample>
std::optional<double> saturation_of(const Communicator& ranks, const Overview<Sample>& image,
                                    io::SampleType type, const Range& range, const Survey& survey) {
  constexpr std::int64_t fewest_piled_up = 8;
  const double top = image.range.high;
  const double width = range.high - range.low;
  const double sigma = std::sqrt(survey.noise.variance.at(survey.extremes.high));
  std::int64_t at_top = 0;
  std::int64_t near_top = 0;
  image.visit([&](const Image<Sample>& piece) {
    for (const Sample value : piece.values) {
      at_top += value == top ? 1 : 0;
      near_top += value < top && value > top - width * sigma ? 1 : 0;
    }
  });
  // Noise of a few steps never gives one value more often than all those just below it.
  const std::int64_t least = std::max(total_of(ranks, near_top), fewest_piled_up);
  if (total_of(ranks, at_top) > least && sigma > 3 * survey.blocks.step) return top;
  const bool is_camera = type.number != io::Number::floating && type.bits >= 8;
  return is_camera ? std::optional(io::default_range(type).high) : std::nullopt;
}

template std::optional<double> saturation_of(const Communicator&, const Overview<float>&,
                                             io::SampleType, const Range&, const Survey&);
template std::optional<double> saturation_of(const Communicator&, const Overview<double>&,
                                             io::SampleType, const Range&, const Survey&);

double lower_bound_of(const Survey& survey) {
  constexpr double error_of_extrapolation = 0.15;
  constexpr double deviations = 5;
  constexpr double sharpening = 4;
  const double zero = survey.patches.zero;
  double bound = survey.extremes.low >= zero ? zero : -INFINITY;
  const std::vector<Block>& blocks = survey.blocks.list;
  if (blocks.empty()) return bound;
  const VarianceCurve& variance = survey.noise.variance;
  if (variance.law.kind != NoiseKind::constant) {
    const double dark = dark_level(survey);
    bound = std::max(bound, dark - error_of_extrapolation * (variance.levels[0].brightness - dark));
  }
  // A ground that is most of the picture is hardly darker anywhere once it is sharp. This bound is
  // what keeps a sparse scene free of moats.
  const double ground = blocks[blocks.size() / 2].brightness;
  const double darkest = std::min(
      blocks[0].brightness, survey.extremes.low + deviations * std::sqrt(variance.at(ground)));
  // Noise alone makes the darkest of many blocks about so much darker.
  const double by_chance =
      3 * std::sqrt(variance.at(ground) * variance_of_mean(survey.noise, survey.blocks.shape));
  return std::max(bound,
                  ground - by_chance - sharpening * std::max(ground - darkest - by_chance, 0.0));
}

}  // namespace vartile::job

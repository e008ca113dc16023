#include "job/deconvolution.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "job/recipe.hpp"
#include "parallel/total.hpp"

namespace vartile::job {
namespace {

/// In the samples' units. An offset that the data cannot tell from 0 is taken for 0.
double dark_level(const Survey& survey, const Range& range) {
  constexpr double error_of_extrapolation = 0.15;
  const auto in_samples = [&](double mapped) {
    return range.low + mapped * (range.high - range.low);
  };
  const std::vector<Level>& levels = survey.noise.levels;
  const double darkest = in_samples(levels.front().brightness);
  const double offset = std::min(in_samples(offset_of(photon_law(levels))), darkest);
  return darkest > 0 && std::abs(offset) < error_of_extrapolation * darkest ? 0 : rounded(offset);
}

}  // namespace

template <class Sample>
std::optional<double> saturation_of(const Communicator& ranks, const Overview<Sample>& image,
                                    io::SampleType type, const Range& range, const Survey& survey) {
  constexpr std::int64_t fewest_piled_up = 8;
  const double top = image.range.high;
  const double width = range.high - range.low;
  const double sigma = std::sqrt(variance_at(survey.noise.levels, survey.extremes.high));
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
  if (total_of(ranks, at_top) > least && sigma > 3 * smallest_step(survey.patches)) return top;
  const bool is_camera = type.number != io::Number::floating && type.bits >= 8;
  return is_camera ? std::optional(io::default_range(type).high) : std::nullopt;
}

template <class Sample>
std::int64_t forget_saturated(const Communicator& ranks, Image<Sample>& image, double level,
                              const Box& counted) {
  std::int64_t count = 0;
  Sample* value = image.values.data();
  for (int channel = 0; channel < image.channels; ++channel) {
    for_each_pixel(image.part, [&](const Index3& pixel) {
      if (*value >= level && std::isfinite(*value)) {
        *value = std::numeric_limits<Sample>::infinity();
        count += contains(counted, pixel) ? 1 : 0;
      }
      ++value;
    });
  }
  return total_of(ranks, count);
}

template std::optional<double> saturation_of(const Communicator&, const Overview<float>&,
                                             io::SampleType, const Range&, const Survey&);
template std::optional<double> saturation_of(const Communicator&, const Overview<double>&,
                                             io::SampleType, const Range&, const Survey&);
template std::int64_t forget_saturated(const Communicator&, Image<float>&, double, const Box&);
template std::int64_t forget_saturated(const Communicator&, Image<double>&, double, const Box&);

void choose_data_term(const Settings& settings, const Survey& survey, Problem& problem) {
  const Range& range = problem.range;
  const bool grows = survey.noise.law.grows() && photon_law(survey.noise.levels).gain > 0;
  const bool may_count = !settings.fidelity.given() && settings.options.method == Method::automatic;
  if (grows && may_count && problem.fidelity == Fidelity::l2) problem.fidelity = Fidelity::poisson;
  const bool counts = problem.fidelity == Fidelity::poisson;
  if (counts && grows && !settings.offset.given()) problem.offset = dark_level(survey, range);

  const bool has_negative_light = range.low + survey.extremes.low * (range.high - range.low) < 0;
  if (!settings.bounds.given() && !has_negative_light && !(counts && problem.offset >= 0)) {
    problem.bounds.low = 0;
  }
}

}  // namespace vartile::job

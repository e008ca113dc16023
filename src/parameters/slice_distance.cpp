#include "parameters/slice_distance.hpp"

#include <algorithm>
#include <cmath>

namespace vartile {
namespace {

/// Means over strips of so many pixels are compared, which hold less noise than pixels do.
constexpr std::int64_t strip = 4;

struct Change {
  double picture;
  double noise;
};

/// The mean square of the difference between strips along `strip_axis` that lie `lag` apart along
/// `axis`: the variogram.
Change change_over(const Survey& survey, int axis, std::int64_t lag, int strip_axis) {
  const Patches& patches = survey.patches;
  Index3 box{1, 1, 1};
  box[strip_axis] = strip;
  Index3 span = box;
  span[axis] = lag + 1;
  Index3 apart{};
  apart[axis] = lag;
  Index3 along_strip{};
  along_strip[strip_axis] = 1;
  const std::int64_t ahead = offset_in(whole(patches.shape), apart);
  const std::int64_t next = offset_in(whole(patches.shape), along_strip);
  Index3 step{2, 2, 2};
  step[strip_axis] = strip;
  double squares = 0;
  double count = 0;
  for_each_block_place(patches, span, step, [&](std::size_t corner, const auto& /*offsets*/) {
    const double* first = &patches.values[corner];
    double sum = 0;
    for (std::int64_t i = 0; i < strip; ++i) sum += first[i * next + ahead] - first[i * next];
    if (std::isnan(sum)) return;
    squares += sum * sum / (strip * strip);
    ++count;
  });

  // The covariance of two strips is the second difference of the variance of their runs' sums.
  const auto of_run = [&](std::int64_t strips) {
    box[axis] = strips;
    return strips > 0 ? static_cast<double>(strips * strips) * variance_of_mean(survey.noise, box)
                      : 0;
  };
  const double noise = std::pow(sigma_of(survey.noise), 2) *
                       (2 * of_run(1) - (of_run(lag + 1) - 2 * of_run(lag) + of_run(lag - 1)));
  return {squares / count - noise, noise};
}

}  // namespace

double slice_distance(const Survey& survey) {
  constexpr std::int64_t farthest = 10;
  constexpr double least_distance = 1.5;
  // It cancels unless the noise is correlated.
  const double error_of_noise = 0.05 + 0.3 * (1 - survey.noise.bandwidth);
  const Index3& shape = survey.patches.shape;
  if (shape[0] == 1 || std::min(shape[1], shape[2]) <= farthest) return 1;
  const Change across = change_over(survey, 0, 1, 2);
  double before = 0;
  for (std::int64_t lag = 1; lag <= farthest; ++lag) {
    const double within =
        (change_over(survey, 1, lag, 2).picture + change_over(survey, 2, lag, 1).picture) / 2;
    if (lag == 1 && !(across.picture > within + error_of_noise * across.noise)) return 1;
    if (within >= across.picture) {
      const double distance =
          static_cast<double>(lag) - (within - across.picture) / (within - before);
      return distance < least_distance ? 1 : std::round(2 * distance) / 2;
    }
    before = within;
  }
  return farthest;
}

}  // namespace vartile

#include "job/joint/stabilizer.hpp"

#include <algorithm>
#include <numeric>

#include "sampling/patches.hpp"

namespace vartile::job {

Stabilizer Stabilizer::fit(double sigma, const std::vector<double>& brightness,
                           const std::vector<double>& squares) {
  constexpr int reweightings = 4;
  constexpr double most_variances = 12;  // beyond that a square is an edge's
  constexpr double least_significance = 5;
  constexpr double least_growth = 1.5;
  if (sigma == 0 || brightness.empty()) return {sigma};
  const double darkest = quantile(brightness, 0.01);
  const double brightest = quantile(brightness, 0.99);
  const double mean = std::reduce(squares.begin(), squares.end()) / squares.size();
  double in_the_dark = mean;
  double gain = 0;
  for (int round = 0; round < reweightings; ++round) {
    double weights = 0;
    double light = 0;
    double light_squared = 0;
    double power = 0;
    double product = 0;
    for (std::size_t i = 0; i < squares.size(); ++i) {
      const double above = brightness[i] - darkest;
      const double variance = std::max(in_the_dark + gain * above, mean / 4);
      const double weight = 1 / (variance * variance);
      const double square = std::min(squares[i], most_variances * variance);
      weights += weight;
      light += weight * above;
      light_squared += weight * above * above;
      power += weight * square;
      product += weight * above * square;
    }
    const double spread = light_squared - light * light / weights;
    gain = (product - light * power / weights) / spread;
    in_the_dark = std::max((power - gain * light) / weights, mean / 100);
    if (!(gain > least_significance * std::sqrt(2 / spread))) return {sigma};
  }
  if (gain * (brightest - darkest) < (least_growth - 1) * in_the_dark) return {sigma};
  return {sigma, gain, darkest - in_the_dark / gain, 1};
}

}  // namespace vartile::job

#include "parameters/variance_law.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "parameters/calibration.hpp"

namespace vartile {
namespace {

/// A level departs from the law beyond so many standard errors.
constexpr double outlier = 2.5;
/// The squared standard errors from which a level above the law, or below it, pulls less.
constexpr double reach_above = 2.5;
constexpr double reach_below = 6;

/// The variance of the logarithm of a level that lies above the law, or below it.
double squared_error(const Level& level, bool above) {
  const double odds = above ? level.texture / (1.1 - level.texture) : 0;
  const double error = calibration.law.model_error + calibration.law.texture_error * odds;
  return level.error * level.error + error * error;
}

struct Fit {
  VarianceLaw law;
  double misfit = std::numeric_limits<double>::infinity();
};

/// Finds the gain, with Cauchy's loss on the logarithms.
Fit fit_gain(const std::vector<Level>& levels, VarianceLaw law) {
  law.gain = 1;
  struct Vote {
    double log_gain;
    double weight_above;
    double weight_below;
  };
  std::vector<Vote> votes;
  votes.reserve(levels.size());
  for (const Level& level : levels) {
    votes.push_back({std::log(level.variance / law.at(level.brightness)),
                     1 / squared_error(level, true), 1 / squared_error(level, false)});
  }
  const auto misfit_at = [&](double log_gain) {
    double above = 1;
    double below = 1;
    for (const Vote& vote : votes) {
      const double excess = vote.log_gain - log_gain;
      if (excess > 0) {
        above *= 1 + excess * excess * vote.weight_above / reach_above;
      } else {
        below *= 1 + excess * excess * vote.weight_below / reach_below;
      }
    }
    return reach_above * std::log(above) + reach_below * std::log(below);
  };
  double log_gain = 0;
  double least = std::numeric_limits<double>::infinity();
  for (const Vote& vote : votes) {
    const double misfit = misfit_at(vote.log_gain);
    if (misfit < least) log_gain = vote.log_gain;
    least = std::min(least, misfit);
  }
  for (int round = 0; round < 3; ++round) {
    double weights = 0;
    double shift = 0;
    for (const Vote& vote : votes) {
      const double excess = vote.log_gain - log_gain;
      const double weight = 1 / (1 / (excess > 0 ? vote.weight_above : vote.weight_below) +
                                 excess * excess / (excess > 0 ? reach_above : reach_below));
      weights += weight;
      shift += weight * excess;
    }
    log_gain += shift / weights;
  }
  law.gain = std::exp(log_gain);
  return {law, misfit_at(log_gain)};
}

/// Tries offsets from just below the darkest level to where the law hardly grows.
Fit fit_photons(const std::vector<Level>& levels) {
  constexpr double nearest = 1e-4;
  constexpr double farthest = 4;
  constexpr int steps = 24;
  const double darkest = levels.front().brightness;
  const double span = levels.back().brightness - darkest;
  Fit best;
  if (!(span > 0)) return best;
  const auto consider = [&](double depth) {
    const Fit fit = fit_gain(levels, {NoiseKind::photon, 1, darkest - depth});
    if (fit.misfit < best.misfit) best = fit;
  };
  double ratio = std::pow(farthest / nearest, 1.0 / steps);
  for (int step = 0; step <= steps; ++step) consider(span * nearest * std::pow(ratio, step));
  for (int halving = 0; halving < 4; ++halving) {
    ratio = std::sqrt(ratio);
    const double depth = darkest - best.law.offset;
    consider(depth * ratio);
    consider(depth / ratio);
  }
  return best;
}

VarianceLaw fit_law(const std::vector<Level>& all, const Blocks& blocks) {
  std::vector<Level> levels;
  std::copy_if(all.begin(), all.end(), std::back_inserter(levels),
               [](const Level& level) { return !level.clipped; });
  // A count of 0 is the least value, but no clipping.
  if (2 * levels.size() < all.size()) levels = all;

  Fit best = fit_photons(levels);
  // Rounding and codecs quieten a ground this close to zero, as speckle would.
  constexpr double fewest_steps = 8;
  if (levels.front().brightness > blocks.zero + fewest_steps * blocks.step) {
    // Over a narrow range the two laws are alike. Speckle is strongest with a single look.
    constexpr double clearly_better = 3;
    constexpr double most_speckle = 1.5;
    const Fit speckle = fit_gain(levels, {NoiseKind::speckle, 1, blocks.zero});
    if (speckle.misfit + clearly_better < best.misfit && speckle.law.gain < most_speckle)
      best = speckle;
  }
  const Fit constant = fit_gain(levels, {});
  return best.misfit + calibration.law.price_of_growth < constant.misfit ? best.law : constant.law;
}

/// Texture lets a law pass below any level. But it grows with the square of the light, so levels
/// that follow the photons' law over a long range are noise.
VarianceLaw law_despite_texture(const std::vector<Level>& levels, const Blocks& blocks) {
  constexpr double long_growth = 30;
  if (levels.back().variance > long_growth * levels.front().variance) {
    std::vector<Level> trusted = levels;
    for (Level& level : trusted) level.texture = 0;
    const VarianceLaw law = fit_law(trusted, blocks);
    const auto agrees = [&](const Level& level) {
      return std::abs(std::log2(level.variance / law.at(level.brightness))) < 1;
    };
    if (law.kind == NoiseKind::photon && std::all_of(levels.begin(), levels.end(), agrees))
      return law;
  }
  // So are those that turn out to lie near a cautious fit.
  constexpr double near = 1.25;
  const VarianceLaw cautious = fit_law(levels, blocks);
  std::vector<Level> revised = levels;
  for (Level& level : revised)
    if (level.variance < near * cautious.at(level.brightness)) level.texture = 0;
  return fit_law(revised, blocks);
}

}  // namespace

double VarianceLaw::at(double brightness) const {
  const double light = std::max(brightness - offset, 0.0);
  return gain * (kind == NoiseKind::constant ? 1
                 : kind == NoiseKind::photon ? light
                                             : light * light);
}

double VarianceCurve::at(double brightness) const {
  if (levels.empty()) return 0;
  const auto above = std::partition_point(levels.begin(), levels.end(), [&](const Level& level) {
    return level.brightness < brightness;
  });
  if (above != levels.begin() && above != levels.end()) {
    const Level& below = above[-1];
    return below.variance + (above->variance - below.variance) * (brightness - below.brightness) /
                                (above->brightness - below.brightness);
  }
  const Level& last = above == levels.begin() ? levels.front() : levels.back();
  const double at_last = law.at(last.brightness);
  constexpr double least_share = 0.25;
  return last.variance * (at_last > 0 ? std::max(law.at(brightness) / at_last, least_share) : 1);
}

VarianceCurve fit_curve(std::vector<Level> levels, const Blocks& blocks) {
  const VarianceLaw law = law_despite_texture(levels, blocks);

  // Noise hardly falls as the light rises, so a class that is far above a brighter one holds edges.
  constexpr double most_fall = 2;
  double ceiling = std::numeric_limits<double>::infinity();
  for (auto level = levels.rbegin(); level != levels.rend(); ++level) {
    const double predicted = law.at(level->brightness);
    const double measured = level->variance;
    if (predicted > 0) {
      const double excess = std::log(measured / predicted);
      const double of_noise = measured * (1 - calibration.law.texture_discount * level->texture);
      if (excess > 0) level->variance = std::max(predicted, std::min(of_noise, ceiling));
      if (excess * excess <= outlier * outlier * squared_error(*level, excess > 0))
        level->variance = predicted;
    }
    if (!level->clipped) ceiling = std::min(ceiling, most_fall * measured);
  }
  return {law, std::move(levels)};
}

}  // namespace vartile

#include "parameters/noise.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "parameters/calibration.hpp"
#include "parameters/noise_regression.hpp"

namespace vartile {
namespace {

/// Whether the coarse, the middle and the fine waves differ by more than the regression's error.
bool looks_coloured(const RegressedNoise& noise) {
  const Rings rings = ring_means(noise.spectrum.data(), noise.spectrum.size());
  const auto [least, most] = std::minmax({quantile({rings[1], rings[2], rings[3]}, 0.5),
                                          (rings[4] + rings[5]) / 2, (rings[6] + rings[7]) / 2});
  const RegressionCalibration& limits = calibration.regression;
  return std::log(most / least) > limits.least_colour + limits.errors * noise.error;
}

/// Smoothing a texture away does more harm than leaving noise.
bool is_coloured(const RegressedNoise& noise) {
  return looks_coloured(noise) && noise.error < calibration.regression.most_error;
}

/// The sum over the columns' frequencies.
PowerSpectrum along_slices(const PowerSpectrum& across) {
  Index3 size = counts_of(across.frequencies);
  return {{across.frequencies[0], {0}, {0}},
          along(2, size, 1, across.powers, [](std::int64_t, std::int64_t) { return 1.0; })};
}

void add_correlation_along_slices(const Patches& patches, NoiseModel& noise) {
  constexpr double least_correlation = 0.05;
  const Index3 shape = block_shape_across_slices(patches.shape, pixels_in_a_block);
  if (shape[0] == 1 || shape[2] == 1) return;
  const Blocks blocks = blocks_of(patches, shape);
  if (blocks.list.empty()) return;
  const RegressedNoise found = regress_noise(blocks);
  if (!is_coloured(found)) return;
  const PowerSpectrum profile = along_slices(PowerSpectrum::behind(blocks, found.spectrum));
  if (profile.correlation(0) < least_correlation) return;
  noise.error += found.error;
  noise.correlation[0] = profile.correlation(0);
  noise.filters.push_back(profile.filter());
}

std::vector<Level> white_levels_of(const Blocks& blocks) {
  return levels_of(blocks, Spectrum(blocks.waves.size(), 1));
}

/// Small blocks let more texture through, but fit between crowded edges.
NoiseModel white_noise_between_edges(const Patches& patches, const Blocks& blocks) {
  constexpr double textured = 0.03;
  constexpr double clearly_less = 0.93;
  NoiseModel noise{fit_curve(white_levels_of(blocks), blocks)};
  double flat = 0;
  for (const Level& level : noise.variance.levels)
    flat += level.texture < textured ? level.share : 0;
  if (flat > 0.5) return noise;
  const Blocks small = blocks_of(patches, block_shape(patches.shape, pixels_in_a_block / 4));
  if (small.list.empty()) return noise;
  const NoiseModel between{fit_curve(white_levels_of(small), blocks)};
  return sigma_of(between) < clearly_less * sigma_of(noise) ? between : noise;
}

/// A direct reading is the more precise, but cannot see the noise grow where all light is in spots.
NoiseModel white_noise_in(const Patches& patches, const Blocks& blocks,
                          const RegressedNoise& found) {
  const NoiseModel direct = white_noise_between_edges(patches, blocks);
  const NoiseModel regressed{fit_curve(found.levels, blocks)};
  const bool misses_growth = direct.variance.law.kind == NoiseKind::constant &&
                             regressed.variance.law.kind != NoiseKind::constant &&
                             found.error < calibration.regression.sure_error;
  return misses_growth ? regressed : direct;
}

NoiseModel correlated_noise(const Blocks& blocks, RegressedNoise found) {
  const PowerSpectrum true_spectrum = PowerSpectrum::behind(blocks, found.spectrum);
  // Where a direct reading agrees, it holds no picture, and the mean of the two errs least.
  const std::vector<Level> direct = levels_of(blocks, found.spectrum);
  for (std::size_t i = 0; i < direct.size(); ++i) {
    double& variance = found.levels[i].variance;
    const double ratio = direct[i].variance / variance;
    variance *=
        true_spectrum.variance() *
        (std::abs(std::log(ratio)) < calibration.regression.agreement ? std::sqrt(ratio) : 1);
  }
  NoiseModel noise{fit_curve(std::move(found.levels), blocks)};
  for (int a = 0; a < axes; ++a) noise.correlation[a] = true_spectrum.correlation(a);
  noise.filters = {true_spectrum.filter()};
  noise.spectrum = std::move(found.spectrum);
  for (double& power : noise.spectrum) power /= true_spectrum.variance();
  noise.bandwidth = true_spectrum.bandwidth();
  noise.error = found.error;
  return noise;
}

double coarse_gain(const NoiseModel& noise) {
  double gain = 1;
  for (const NoiseFilter& filter : noise.filters) {
    gain *= std::max(std::reduce(filter.weights.begin(), filter.weights.end()), 1.0);
  }
  return gain;
}

}  // namespace

NoiseModel white_noise(double sigma) {
  return {{{NoiseKind::constant, sigma * sigma}, {{0, sigma * sigma, 0, 1}}}};
}

NoiseModel estimate_noise(const Patches& patches, const Blocks& blocks) {
  if (blocks.list.empty()) return {};
  RegressedNoise found = regress_noise(blocks);
  NoiseModel noise =
      is_coloured(found) ? correlated_noise(blocks, found) : white_noise_in(patches, blocks, found);
  constexpr double doubtful_error = 0.9;
  noise.is_doubtful = looks_coloured(found) && found.error > doubtful_error;
  if (blocks.shape[0] == 1) add_correlation_along_slices(patches, noise);
  return noise;
}

double sigma_of(const NoiseModel& noise) {
  double variance = 0;
  for (const Level& level : noise.variance.levels) {
    const double uncut = level.clipped ? noise.variance.law.at(level.brightness) : 0;
    variance += level.share * std::max(level.variance, uncut);
  }
  return std::sqrt(variance);
}

double equivalent_sigma(const NoiseModel& noise) {
  // The loudest parts hold most of the error, and coarse noise is the hardest to remove.
  double squares = 0;
  for (const Level& level : noise.variance.levels)
    squares += level.share * std::pow(level.variance, 2);
  return std::sqrt(coarse_gain(noise)) * std::pow(squares, 0.25);
}

double coarse_sigma(const NoiseModel& noise) {
  return coarse_gain(noise) * sigma_of(noise);
}

double variance_of_mean(const NoiseModel& noise, const Index3& box) {
  double variance = 1 / static_cast<double>(volume(box));
  for (const NoiseFilter& filter : noise.filters) {
    // The filter's response to the box, whose squares add up to the variance of its sum.
    Index3 size = filter.size;
    std::vector<double> sums = filter.weights;
    for (int a = 0; a < axes; ++a) {
      sums = along(a, size, size[a] + box[a] - 1, sums, [&](std::int64_t to, std::int64_t from) {
        return from <= to && to < from + box[a] ? 1.0 : 0.0;
      });
    }
    variance *= std::inner_product(sums.begin(), sums.end(), sums.begin(), 0.0) /
                static_cast<double>(volume(box));
  }
  return variance;
}

}  // namespace vartile

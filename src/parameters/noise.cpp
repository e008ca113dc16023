#include "parameters/noise.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "parameters/noise_spectrum.hpp"

namespace vartile {
namespace {

/// A power for each wave of a block, the mean's included, in the storage order of its `shape`.
struct PowerGrid {
  Index3 shape;
  std::vector<double> powers;
};

double mean_of(const std::vector<double>& values) {
  return std::reduce(values.begin(), values.end()) / static_cast<double>(values.size());
}

/// Shading adds to the noise in a block's slopes and hides that in its mean, so both are bounded
/// by the trend of the next waves.
PowerGrid grid_of(const Blocks& blocks, const Spectrum& spectrum) {
  const Box frame = whole(blocks.shape);
  PowerGrid grid{blocks.shape, std::vector<double>(volume(frame))};
  std::array<std::vector<double>, 4> by_order;
  for (std::size_t k = 0; k < spectrum.size(); ++k) {
    const Index3& wave = blocks.waves[k];
    grid.powers[offset_in(frame, wave)] = spectrum[k];
    const std::size_t order = wave[0] + wave[1] + wave[2];
    if (order < by_order.size()) by_order[order].push_back(spectrum[k]);
  }
  const double second = quantile(by_order[2], 0.5);
  const double rise = std::clamp(second / mean_of(by_order[3]), 0.5, 2.0);
  const double slopes = std::min(mean_of(by_order[1]), second * rise);
  for (const Index3& wave : blocks.waves) {
    if (is_slope(wave)) grid.powers[offset_in(frame, wave)] = slopes;
  }
  grid.powers[0] = slopes * slopes / second;
  return grid;
}

double frequency(const PowerGrid& grid, const Index3& wave, int axis) {
  return M_PI * static_cast<double>(wave[axis]) / static_cast<double>(grid.shape[axis]);
}

/// Cosines diagonalise the sum of squared differences, whose mean is twice 1 - correlation.
double correlation_along(int axis, const PowerGrid& grid) {
  const auto side = static_cast<double>(grid.shape[axis]);
  if (side == 1) return 0;
  std::vector<double> differences;
  for_each_pixel(whole(grid.shape), [&](const Index3& wave) {
    differences.push_back(grid.powers[differences.size()] *
                          (1 - std::cos(frequency(grid, wave, axis))));
  });
  return 1 - mean_of(differences) / mean_of(grid.powers) * side / (side - 1);
}

/// The inverse transform of the amplitudes, as far as it matters.
NoiseFilter filter_for(const PowerGrid& grid) {
  constexpr std::int64_t longest_reach = 5;
  NoiseFilter filter{{}, {}};
  for (int a = 0; a < axes; ++a) {
    filter.size[a] = 2 * std::min(longest_reach, grid.shape[a] - 1) + 1;
  }
  for_each_pixel(whole(filter.size), [&](const Index3& tap) {
    double sum = 0;
    const double* power = grid.powers.data();
    for_each_pixel(whole(grid.shape), [&](const Index3& wave) {
      double term = std::sqrt(*power++);
      for (int a = 0; a < axes; ++a) {
        const std::int64_t distance = tap[a] - filter.size[a] / 2;
        // The last wave also stands for the finest one, which a block lacks.
        const bool last = wave[a] > 0 && wave[a] + 1 == grid.shape[a];
        term *= (wave[a] == 0 ? 0.5 : 1) *
                    std::cos(frequency(grid, wave, a) * static_cast<double>(distance)) +
                (last ? (distance % 2 == 0 ? 0.5 : -0.5) : 0);
      }
      sum += term;
    });
    filter.weights.push_back(sum);
  });
  std::vector<double>& weights = filter.weights;
  const double norm =
      std::sqrt(std::inner_product(weights.begin(), weights.end(), weights.begin(), 0.0));
  for (double& weight : weights) weight /= norm;
  return filter;
}

/// The mean over the columns' waves, each scaled to the same total.
PowerGrid along_slices(const PowerGrid& grid) {
  const std::int64_t slices = grid.shape[0];
  const std::int64_t columns = grid.shape[2];
  PowerGrid profile{{slices, 1, 1}, std::vector<double>(slices)};
  for (std::int64_t x = 1; x < columns; ++x) {
    double total = 0;
    for (std::int64_t z = 0; z < slices; ++z) total += grid.powers[z * columns + x];
    for (std::int64_t z = 0; z < slices; ++z) {
      profile.powers[z] += grid.powers[z * columns + x] / total;
    }
  }
  return profile;
}

void add_correlation_along_slices(const Patches& patches, NoiseModel& noise) {
  constexpr double least_correlation = 0.05;
  const Index3 shape = block_shape_across_slices(patches.shape, pixels_in_a_block);
  if (shape[0] == 1 || shape[2] == 1) return;
  const Blocks blocks = blocks_of(patches, shape);
  const std::optional<NoiseSpectrum> spectrum = correlated_spectrum(blocks);
  if (!spectrum) return;
  const PowerGrid profile = along_slices(grid_of(blocks, spectrum->noise));
  const double correlation = correlation_along(0, profile);
  if (correlation < least_correlation) return;
  noise.correlation[0] = correlation;
  noise.filters.push_back(filter_for(profile));
}

void set_levels(const std::vector<Level>& levels, NoiseModel& noise) {
  noise.law = fit_law(levels);
  noise.levels = steadied(levels, noise.law);
}

void read_correlated_noise(const Blocks& blocks, const NoiseSpectrum& spectrum, NoiseModel& noise) {
  const PowerGrid grid = grid_of(blocks, spectrum.noise);
  std::vector<Level> levels = levels_of(blocks, spectrum.quietest);
  for (Level& level : levels) level.variance *= mean_of(grid.powers);
  // Unlike white noise, this has no band to itself in which a textured class could show it.
  noise.law = fit_law(flat_ones(levels));
  noise.levels = steadied(levels, noise.law);
  for (int a = 0; a < axes; ++a) noise.correlation[a] = correlation_along(a, grid);
  noise.filters.push_back(filter_for(grid));
  for (const Index3& wave : blocks.waves) {
    noise.spectrum.push_back(grid.powers[offset_in(whole(grid.shape), wave)] /
                             mean_of(grid.powers));
  }
}

void read_white_noise(const Patches& patches, const Blocks& blocks, NoiseModel& noise) {
  set_levels(levels_of(blocks), noise);
  double flat = 0;
  for (const Level& level : noise.levels) flat += level.flat ? level.share : 0;
  if (flat > 0.5) return;
  // Smaller blocks let more texture through, but fit between crowded edges.
  const Blocks small = blocks_of(patches, block_shape(patches.shape, pixels_in_a_block / 4));
  if (small.list.empty()) return;
  NoiseModel between;
  set_levels(levels_of(small), between);
  constexpr double clearly_less = 0.9;
  if (sigma_of(between) < clearly_less * sigma_of(noise)) noise = between;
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
  return {{{0, sigma * sigma, 0, 1}}, {sigma * sigma}, {}, {}};
}

NoiseModel estimate_noise(const Patches& patches, const Blocks& blocks) {
  NoiseModel noise;
  if (blocks.list.empty()) return noise;
  if (const std::optional<NoiseSpectrum> spectrum = correlated_spectrum(blocks)) {
    read_correlated_noise(blocks, *spectrum, noise);
  } else {
    read_white_noise(patches, blocks, noise);
  }
  if (blocks.shape[0] == 1) add_correlation_along_slices(patches, noise);
  return noise;
}

double sigma_of(const NoiseModel& noise) {
  double variance = 0;
  for (const Level& level : noise.levels) {
    const double uncut = level.clipped ? noise.law.at(level.brightness) : 0;
    variance += level.share * std::max(level.variance, uncut);
  }
  return std::sqrt(variance);
}

double equivalent_sigma(const NoiseModel& noise) {
  // The loudest parts hold most of the error, and coarse noise is the hardest to remove.
  double squares = 0;
  for (const Level& level : noise.levels) squares += level.share * std::pow(level.variance, 2);
  return std::sqrt(coarse_gain(noise)) * std::pow(squares, 0.25);
}

double coarse_sigma(const NoiseModel& noise) {
  return coarse_gain(noise) * sigma_of(noise);
}

double smallest_step(const Patches& patches) {
  double smallest = 0;
  for (std::size_t i = 1; i < patches.values.size(); ++i) {
    const double step = std::abs(patches.values[i] - patches.values[i - 1]);
    if (step > 0 && (step < smallest || smallest == 0)) smallest = step;
  }
  return smallest;
}

}  // namespace vartile

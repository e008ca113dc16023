#include "parameters/noise.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "parameters/noise_spectrum.hpp"

namespace vartile {
namespace {

/// The mean over the columns' frequencies, each scaled to the same total.
PowerSpectrum along_slices(const PowerSpectrum& across) {
  const std::size_t slices = across.frequencies[0].size();
  const std::size_t columns = across.frequencies[2].size();
  PowerSpectrum profile{{across.frequencies[0], {0}, {0}}, std::vector<double>(slices)};
  for (std::size_t x = 0; x < columns; ++x) {
    double total = 0;
    for (std::size_t z = 0; z < slices; ++z) total += across.powers[z * columns + x];
    for (std::size_t z = 0; z < slices; ++z)
      profile.powers[z] += across.powers[z * columns + x] / total;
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
  const PowerSpectrum profile = along_slices(PowerSpectrum::behind(blocks, spectrum->powers));
  if (profile.correlation(0) < least_correlation) return;
  noise.correlation[0] = profile.correlation(0);
  noise.filters.push_back(profile.filter());
}

/// They let more texture through, but fit between crowded edges.
Blocks small_blocks_of(const Patches& patches) {
  return blocks_of(patches, block_shape(patches.shape, pixels_in_a_block / 4));
}

NoiseModel white_noise_between_edges(const Patches& patches, const Blocks& blocks) {
  constexpr double textured = 0.03;
  constexpr double clearly_less = 0.93;
  NoiseModel noise = estimate_white_noise(blocks);
  double flat = 0;
  for (const Level& level : noise.variance.levels)
    flat += level.texture < textured ? level.share : 0;
  if (flat > 0.5) return noise;
  const Blocks small = small_blocks_of(patches);
  if (small.list.empty()) return noise;
  const NoiseModel between = estimate_white_noise(small);
  return sigma_of(between) < clearly_less * sigma_of(noise) ? between : noise;
}

NoiseModel correlated_noise(const Patches& patches, const Blocks& blocks,
                            const NoiseSpectrum& found) {
  Spectrum spectrum = found.powers;
  const PowerSpectrum true_spectrum = PowerSpectrum::behind(blocks, spectrum);
  for (double& power : spectrum) power /= true_spectrum.variance();
  NoiseModel noise{fit_curve(blocks, spectrum)};
  for (int a = 0; a < axes; ++a) noise.correlation[a] = true_spectrum.correlation(a);
  noise.filters = {true_spectrum.filter()};
  noise.spectrum = std::move(spectrum);
  noise.bandwidth = true_spectrum.bandwidth();

  // Crowded objects of one kind look like noise, but leave quiet gaps. So does noise that was
  // enlarged by repeating pixels, which is neither outweighed nor nearly white.
  constexpr double nearly_white = 0.55;
  if (!found.is_crowded && noise.bandwidth < nearly_white) return noise;
  constexpr double far_less = 0.7;
  const Blocks small = small_blocks_of(patches);
  if (small.list.empty()) return noise;
  Spectrum in_small = BlockResponse(true_spectrum.frequencies, small).forward(true_spectrum.powers);
  for (double& power : in_small) power /= true_spectrum.variance();
  const NoiseModel between{fit_curve(small, in_small)};
  const Level& brightest = between.variance.levels.back();
  const bool has_gaps =
      sigma_of(between) < far_less * sigma_of(noise) ||
      (!brightest.clipped &&
       brightest.variance < std::pow(far_less, 3) * noise.variance.at(brightest.brightness));
  return has_gaps ? white_noise_between_edges(patches, blocks) : noise;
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

NoiseModel estimate_white_noise(const Blocks& blocks) {
  if (blocks.list.empty()) return {};
  return {fit_curve(blocks, Spectrum(blocks.waves.size(), 1))};
}

NoiseModel estimate_noise(const Patches& patches, const Blocks& blocks) {
  if (blocks.list.empty()) return {};
  const std::optional<NoiseSpectrum> spectrum = correlated_spectrum(blocks);
  NoiseModel noise = spectrum ? correlated_noise(patches, blocks, *spectrum)
                              : white_noise_between_edges(patches, blocks);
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

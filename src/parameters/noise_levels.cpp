// Noise is read in the finest waves that it fills, in the blocks whose coarse waves show nothing
// else. Noise is independent in the two bands, so that choice does not favour quiet noise.

#include "parameters/noise_levels.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "parameters/block_statistics.hpp"
#include "parameters/calibration.hpp"

namespace vartile {
namespace {

constexpr std::size_t fewest_quiet_blocks = 12;
constexpr double most_clipped_share = 0.01;
/// The shares of a class that are always admitted, and that are searched for texture.
constexpr double quietest_share = 0.1;
constexpr double quiet_share = 0.3;
/// A wave with less than this share of the peak's power holds mostly what leaks into it.
constexpr double leak = 0.03;

/// Weights whose sum over a block's powers has the mean 1 for noise of the spectrum.
struct Band {
  std::vector<float> weights;
  double waves = 0;    ///< how many independent ones it is worth
  double picture = 0;  ///< its sum for the sharpest picture that is expected
};

/// In half periods over the side of a usual block: from 1 to about 10.
double frequency_of(const Blocks& blocks, std::size_t k) {
  double squares = 0;
  for (int a = 0; a < axes; ++a)
    squares +=
        std::pow(static_cast<double>(blocks.waves[k][a]) / static_cast<double>(blocks.shape[a]), 2);
  return std::sqrt(pixels_in_a_block * squares);
}

/// The flattest spectrum that a picture is expected to have: that of points and of edges.
double sharpest_picture(double frequency) {
  return std::exp(-std::pow(calibration.levels.sharpest_blur * M_PI / 8 * frequency, 2)) +
         calibration.levels.sharp_edges / std::pow(frequency, calibration.levels.edge_decay);
}

Band band_of(const Blocks& blocks, const Spectrum& spectrum, const Spectrum& emphasis) {
  const double total = std::reduce(emphasis.begin(), emphasis.end());
  Band band;
  for (std::size_t k = 0; k < spectrum.size(); ++k) {
    const double share = emphasis[k] / total;
    band.weights.push_back(static_cast<float>(share / spectrum[k]));
    band.waves += share * share;
    band.picture += share * sharpest_picture(frequency_of(blocks, k));
  }
  band.waves = 1 / band.waves;
  return band;
}

/// The greatest power but for those of the slopes, which shading may fill.
double peak_of(const Spectrum& spectrum) {
  return *std::max_element(spectrum.data() + spectrum.size() / 24,
                           spectrum.data() + spectrum.size());
}

struct Bands {
  Band coarse;
  Band middle;
  Band fine;
};

Bands bands_for(const Blocks& blocks, const Spectrum& spectrum) {
  const std::size_t count = spectrum.size();
  const double peak = peak_of(spectrum);
  // The ratio of noise to picture in each wave, up to a factor; empty waves come last.
  Spectrum purity(count);
  double filled = 0;
  for (std::size_t k = 0; k < count; ++k) {
    const double power = spectrum[k] / peak;
    const bool is_filled = power > calibration.levels.empty_power;
    filled += is_filled ? 1 : 0;
    purity[k] = is_filled
                    ? power * std::pow(frequency_of(blocks, k), calibration.levels.picture_decay)
                    : power;
  }
  std::vector<std::size_t> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](std::size_t a, std::size_t b) { return purity[a] > purity[b]; });
  const auto quarter = std::floor(static_cast<double>(count + 1) / 4);
  const auto width = static_cast<std::size_t>(
      std::ceil(std::clamp(calibration.levels.fine_share * filled, quarter / 3, quarter)));

  Spectrum coarse(count);
  Spectrum middle(count);
  Spectrum fine(count);
  for (std::size_t rank = 0; rank < count; ++rank) {
    const std::size_t k = order[rank];
    const double presence = std::pow(spectrum[k] / (spectrum[k] + leak * peak), 2);
    fine[k] = rank < width ? presence : 0;
    middle[k] = rank >= width && rank < 2 * width ? presence : 0;
    coarse[k] = rank >= width ? presence * std::pow(frequency_of(blocks, k), -2) : 0;
  }
  return {band_of(blocks, spectrum, coarse), band_of(blocks, spectrum, middle),
          band_of(blocks, spectrum, fine)};
}

struct Reading {
  const Block* block;
  double coarse;
  double middle;
  double fine;
};

/// How much of the fine band a picture could fill that lifts the other bands as far as they are.
/// Ranking by the whole power favours no band. Sharp edges may leave the middle band as low as the
/// fine one, but make that scatter more than noise does.
double texture_in(std::vector<Reading> readings, const Bands& bands) {
  const auto power = [&](const Reading& reading) {
    return bands.coarse.waves * reading.coarse + bands.fine.waves * reading.fine;
  };
  const auto quiet = static_cast<std::size_t>(quiet_share * static_cast<double>(readings.size()));
  const std::size_t count = std::min(std::max(quiet, fewest_quiet_blocks), readings.size());
  std::nth_element(readings.data(), &readings[count - 1], readings.data() + readings.size(),
                   [&](const Reading& a, const Reading& b) { return power(a) < power(b); });
  readings.resize(count);
  Reading sum{nullptr, 0, 0, 0};
  double squares = 0;
  for (const Reading& reading : readings) {
    squares += reading.fine * reading.fine;
    sum = {nullptr, sum.coarse + reading.coarse, sum.middle + reading.middle,
           sum.fine + reading.fine};
  }
  if (sum.fine == 0) return 1;
  const auto share_by = [&](double lifted, const Band& band) {
    constexpr double least_gain = 0.3;
    return (lifted / sum.fine - 1) / std::max(band.picture / bands.fine.picture - 1, least_gain);
  };
  const double by_coarse = share_by(sum.coarse, bands.coarse);
  constexpr double least_contrast = 1.5;
  if (bands.middle.picture < least_contrast * bands.fine.picture)
    return std::clamp(by_coarse, 0.0, 1.0);
  const double scatter = squares * static_cast<double>(count) / (sum.fine * sum.fine) - 1;
  const double by_scatter = 3 * (scatter - 3 / bands.fine.waves);
  const double in_any_case = std::min(by_coarse / 5, 0.7);
  const double by_the_rest =
      std::max({share_by(sum.middle, bands.middle), by_scatter, in_any_case});
  return std::clamp(std::min(by_coarse, by_the_rest), 0.0, 1.0);
}

Level level_in(std::vector<Reading> readings, const Bands& bands) {
  const std::size_t count = readings.size();
  const std::size_t quiet =
      std::max(static_cast<std::size_t>(quietest_share * static_cast<double>(count)),
               std::min(fewest_quiet_blocks, (count + 2) / 3));
  std::nth_element(readings.data(), &readings[quiet - 1], readings.data() + count,
                   [](const Reading& a, const Reading& b) { return a.coarse < b.coarse; });
  std::vector<double> of_quiet(quiet);
  for (std::size_t i = 0; i < quiet; ++i) of_quiet[i] = readings[i].fine;
  Level level{0, quantile(std::move(of_quiet), 0.5)};

  // Each round admits the blocks that the last one's variance explains. Noise with heavy tails
  // makes some loud, but in both bands alike.
  const double slack = 1 + calibration.levels.slack * std::sqrt(2 / bands.coarse.waves);
  constexpr int rounds = 5;
  for (int round = 0; round < rounds; ++round) {
    const double loudest = calibration.levels.loudest * level.variance;
    double admitted = 0;
    double brightness = 0;
    double clipped = 0;
    double sum = 0;
    for (std::size_t i = 0; i < count; ++i) {
      const Reading& reading = readings[i];
      const double fine = std::min(reading.fine, loudest);
      if (i >= quiet && reading.coarse > slack * std::max(level.variance, 0.7 * fine)) continue;
      ++admitted;
      brightness += reading.block->brightness;
      clipped += reading.block->clipped;
      sum += fine;
    }
    level.brightness = brightness / admitted;
    level.variance = sum / admitted;
    level.error = std::sqrt(2 / (admitted * bands.fine.waves));
    level.clipped = clipped > most_clipped_share * admitted;
  }
  level.texture = texture_in(std::move(readings), bands);
  return level;
}

}  // namespace

std::vector<Level> levels_of(const Blocks& blocks, const Spectrum& spectrum) {
  const Bands bands = bands_for(blocks, spectrum);
  std::vector<Level> levels;
  const std::vector<double> coarse = blocks.weighted_sums(bands.coarse.weights);
  const std::vector<double> middle = blocks.weighted_sums(bands.middle.weights);
  const std::vector<double> fine = blocks.weighted_sums(bands.fine.weights);
  std::size_t next = 0;
  for (const std::size_t size : class_sizes(blocks.list.size())) {
    std::vector<Reading> readings(size);
    for (Reading& reading : readings) {
      reading = {&blocks.list[next], coarse[next], middle[next], fine[next]};
      ++next;
    }
    Level& level = levels.emplace_back(level_in(std::move(readings), bands));
    // No float tells less than this from its own rounding.
    constexpr double least_variance = 1e-16;
    level.variance = std::max(level.variance, least_variance) * blocks.unit * blocks.unit;
    level.share = static_cast<double>(size) / static_cast<double>(blocks.list.size());
  }
  return levels;
}

}  // namespace vartile

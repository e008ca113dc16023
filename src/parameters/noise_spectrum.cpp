// The quietest blocks show the spectrum of the noise, plus what the picture adds even there. Noise
// was white before something filtered it, so its power levels off towards the coarse waves, and its
// waves are independent. A picture's power keeps rising, and where one of its waves is strong, so
// are the next. The highest power that still behaves as noise caps the spectrum.

#include "parameters/noise_spectrum.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "parameters/calibration.hpp"
#include "parameters/variance_law.hpp"

namespace vartile {
namespace {

constexpr std::size_t fewest_blocks = 100;
constexpr std::size_t fewest_waves = 30;

/// Rings of about one frequency. In a square block they are its diagonals, so that neighbours have
/// opposite parity, which makes them independent in any stationary Gaussian noise.
constexpr std::size_t ring_count = 8;
constexpr std::array<std::size_t, ring_count + 1> ring_edges{0, 2, 5, 9, 14, 20, 35, 48, 63};
using Rings = std::array<double, ring_count>;

std::size_t edge_of(std::size_t ring, std::size_t waves) {
  return (ring_edges[ring] * waves + ring_edges.back() / 2) / ring_edges.back();
}

template <class Value>
Rings ring_means(const Value* values, std::size_t waves) {
  Rings means{};
  for (std::size_t ring = 0, begin = 0; ring < ring_count; ++ring) {
    const std::size_t end = edge_of(ring + 1, waves);
    means[ring] = std::reduce(values + begin, values + end) / static_cast<double>(end - begin);
    begin = end;
  }
  return means;
}

Rings log_ring_means(const Spectrum& spectrum) {
  Rings means = ring_means(spectrum.data(), spectrum.size());
  for (double& mean : means) mean = std::log(mean);
  return means;
}

Spectrum kept_positive(Spectrum spectrum) {
  const double least = 1e-7 * *std::max_element(spectrum.begin(), spectrum.end()) + 1e-30;
  for (double& power : spectrum) power = std::max(power, least);
  return spectrum;
}

/// From the quietest fifth of the blocks. It is too low, but has about the right shape.
Spectrum first_guess(const Blocks& blocks) {
  const std::vector<double> totals = blocks.weighted_sums(std::vector(blocks.waves.size(), 1.0F));
  const double limit = quantile(totals, 0.2);
  Spectrum guess(blocks.waves.size());
  for (std::size_t i = 0; i < totals.size(); ++i) {
    for (std::size_t k = 0; k < guess.size() && totals[i] <= limit; ++k)
      guess[k] += 5 * blocks.powers_of(i)[k] / static_cast<double>(totals.size());
  }
  return kept_positive(guess);
}

/// The blocks, each relative to the noise at its brightness, for a guess of the spectrum.
class ScaledBlocks {
 public:
  ScaledBlocks(const Blocks& blocks, Spectrum guess) : blocks_(blocks), guess_(std::move(guess)) {
    const VarianceCurve curve = fit_curve(blocks, guess_);
    for (const Block& block : blocks.list)
      variances_.push_back(curve.at(block.brightness) / (blocks.unit * blocks.unit));
    typical_ = quantile(variances_, 0.5);
    if (curve.law.kind == NoiseKind::constant) return;
    // The variance of a block's mean, against the square of its light.
    const double of_mean = peak_of(guess_) / static_cast<double>(guess_.size());
    for (const Level& level : curve.levels) {
      const double photons =
          std::pow(level.brightness - curve.law.offset, 2) / (of_mean * level.variance);
      graininess_ += level.share / (1 + photons / calibration.spectrum.few_photons);
    }
  }

  /// The mean of the quietest `share`. Each wave is read with a ranking that leaves it out, because
  /// otherwise noise would look the weaker the fewer are taken.
  [[nodiscard]] Spectrum quietest(double share) const {
    constexpr double loudest_block = 2;
    constexpr double loudest_power = 8;
    const std::size_t waves = guess_.size();
    const std::vector<float> weights = weights_for_ranking();
    std::vector<double> scores = blocks_.weighted_sums(weights);
    for (std::size_t i = 0; i < scores.size(); ++i) scores[i] /= variances_[i];
    const double usual = std::inner_product(weights.begin(), weights.end(), guess_.begin(), 0.0);
    // With a few photons in a block, its rank says only where they fell.
    const double limit = std::min(quantile(scores, share + graininess_ * (1 - share)),
                                  loudest_block * usual / (1 - graininess_));
    const double quietness = std::min(limit / usual, 1.0);

    Spectrum sums(waves);
    Spectrum counts(waves, 1e-9);
    for (std::size_t i = 0; i < scores.size(); ++i) {
      const float* powers = blocks_.powers_of(i);
      const double scale = 1 / variances_[i];
      const double trust = trust_in(i);
#pragma omp simd
      for (std::size_t k = 0; k < waves; ++k) {
        const double power = powers[k] * scale;
        const double score = scores[i] + weights[k] * (quietness * guess_[k] - power);
        const double weight = score <= limit ? trust : 0;
        sums[k] += weight * std::min(power, loudest_power * guess_[k]);
        counts[k] += weight;
      }
    }
    std::transform(sums.begin(), sums.end(), counts.begin(), sums.begin(), std::divides<>());
    return kept_positive(sums);
  }

  /// The covariance of the logarithms of each ring's power and the next one's, without the blocks
  /// that plainly hold an edge.
  [[nodiscard]] Rings coupling() const {
    constexpr std::size_t coarse_rings = 5;
    constexpr double loudest = 5;
    constexpr double least_power = 0.1;
    const Rings usual = ring_means(guess_.data(), guess_.size());
    double count = 1e-9;
    Rings sums{};
    Rings products{};
    for (std::size_t i = 0; i < variances_.size(); ++i) {
      Rings own = ring_means(blocks_.powers_of(i), guess_.size());
      for (std::size_t ring = 0; ring < ring_count; ++ring)
        own[ring] /= usual[ring] * variances_[i];
      if (std::reduce(own.data(), &own[coarse_rings]) > loudest * coarse_rings) continue;
      for (double& power : own) power = std::log(static_cast<float>(power + least_power));
      const double trust = trust_in(i);
      count += trust;
      for (std::size_t ring = 0; ring < ring_count; ++ring) {
        sums[ring] += trust * own[ring];
        products[ring] += trust * own[ring] * own[partner_of(ring)];
      }
    }
    for (std::size_t ring = 0; ring < ring_count; ++ring) {
      const double covariance =
          (products[ring] - sums[ring] * sums[partner_of(ring)] / count) / count;
      // A few photons couple the waves as spots do, and spots can pass for a few photons.
      products[ring] =
          (1 - graininess_) * covariance + graininess_ * calibration.spectrum.neutral_coupling;
    }
    return products;
  }

 private:
  static std::size_t partner_of(std::size_t ring) {
    return ring + 1 < ring_count ? ring + 1 : ring - 1;
  }

  /// Blocks with hardly any noise show that of rounding and clipping.
  [[nodiscard]] double trust_in(std::size_t block) const {
    return variances_[block] / (variances_[block] + typical_);
  }

  /// A picture shows first in the coarse waves, and empty ones hold only what leaks into them.
  [[nodiscard]] std::vector<float> weights_for_ranking() const {
    constexpr double leak = 0.04;
    const double peak = peak_of(guess_);
    std::vector<float> weights;
    for (std::size_t k = 0; k < guess_.size(); ++k) {
      weights.push_back(
          static_cast<float>(std::pow(blocks_.frequencies[k], -1.5) / (guess_[k] + leak * peak)));
    }
    return weights;
  }

  const Blocks& blocks_;
  Spectrum guess_;
  std::vector<double> variances_;
  double typical_;
  double graininess_ = 0;  ///< the share of the blocks that hold only a few photons
};

/// The logarithm of the highest power that is noise, from those of the rings' powers and
/// frequencies.
double plateau_of(const Rings& powers, const Rings& frequencies, const Rings& coupling) {
  const auto decay_after = [&](std::size_t ring) {
    ring = std::min(ring, ring_count - 2);
    return (powers[ring] - powers[ring + 1]) / (frequencies[ring + 1] - frequencies[ring]);
  };
  const auto coupling_at = [&](std::size_t ring) {
    constexpr double by_selection = -0.03;
    return std::max(coupling[std::min(ring, ring_count - 1)], by_selection);
  };
  const SpectrumCalibration& weights = calibration.spectrum;
  double plateau = *std::min_element(powers.end() - 3, powers.end());
  for (std::size_t ring = 0; ring < ring_count; ++ring) {
    const double before = std::max(decay_after(ring > 0 ? ring - 1 : 0), 0.0);
    const double own = (coupling_at(ring) + coupling_at(ring + 1)) / 2;
    // Heavy tails couple the finer rings as much. Leaks couple them a little more.
    constexpr double by_leaks = 0.07;
    const double beyond = std::min(coupling_at(ring + 3), std::max(own, 0.0) + by_leaks);
    const double doubt =
        weights.decay_before * before * before + weights.decay_after * decay_after(ring) +
        weights.decay_beyond * decay_after(ring + 1) + weights.coupling * own +
        weights.coupling_beyond * beyond + weights.log_frequency * frequencies[ring] + weights.base;
    plateau = std::max(plateau, powers[ring] - std::pow(std::max(doubt, 0.0), 2));
  }
  return plateau;
}

}  // namespace

std::optional<NoiseSpectrum> correlated_spectrum(const Blocks& blocks) {
  constexpr double fewest_quiet_blocks = 50;
  constexpr double least_colour = 0.1;
  const std::size_t waves = blocks.waves.size();
  const auto count = static_cast<double>(blocks.list.size());
  // Along a line, the spectrum of edges is that of noise which a slow amplifier has smeared.
  const bool is_a_line =
      volume(blocks.shape) == *std::max_element(blocks.shape.begin(), blocks.shape.end());
  if (blocks.list.size() < std::max(fewest_blocks, 2 * blocks.with_gaps) || waves < fewest_waves ||
      is_a_line)
    return {};

  Spectrum spectrum = first_guess(blocks);
  for (int round = 0; round < 2; ++round) spectrum = ScaledBlocks(blocks, spectrum).quietest(0.25);
  const ScaledBlocks scaled(blocks, spectrum);
  const Rings coupling = scaled.coupling();
  // A grating shows in the even waves or in the odd ones, by turns, and leaks into all.
  constexpr double of_a_grating = -0.1;
  if (*std::min_element(coupling.begin(), coupling.end()) < of_a_grating) return {};
  // Many blocks are more precise, and few hold less of the picture.
  const double texture = std::max(coupling[0] + coupling[1], 0.0) / 2;
  const double share =
      std::max(calibration.spectrum.quiet_share / (1 + calibration.spectrum.strictness * texture),
               fewest_quiet_blocks / count);
  spectrum = scaled.quietest(share);

  const Rings powers = log_ring_means(spectrum);
  const double plateau = plateau_of(powers, log_ring_means(blocks.frequencies), coupling);
  // Shading hides the noise in the slopes, where it may go on rising as it does in the next rings.
  const double rise = std::max(std::min(powers[1], plateau) - std::min(powers[2], plateau), 0.0);
  bool is_white = true;
  for (std::size_t ring = 0; ring < ring_count; ++ring) {
    const double power = std::min(powers[ring], plateau + (ring == 0 ? rise : 0));
    const std::size_t begin = edge_of(ring, waves);
    const std::size_t end = edge_of(ring + 1, waves);
    for (std::size_t k = begin; k < end; ++k) spectrum[k] *= std::exp(power - powers[ring]);
    const double error = std::sqrt(2 / (share * count * static_cast<double>(end - begin)));
    is_white = is_white && std::abs(power - powers.back()) < least_colour + 2 * error;
  }
  if (is_white) return {};
  constexpr double crowded = 1.2;
  return NoiseSpectrum{spectrum, powers[0] > plateau + crowded};
}

}  // namespace vartile

#pragma once

#include <cmath>
#include <cstdint>

namespace vartile::cli {

/// Random numbers addressed by a seed and a position, so that they do not depend on which rank
/// draws them, or in what order.
class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(scramble(seed)) {}

  /// An independent generator for each index.
  [[nodiscard]] Random at(std::int64_t index) const {
    return Random(state_ ^ static_cast<std::uint64_t>(index));
  }

  /// Between 0 and 1, and never either.
  [[nodiscard]] double uniform() const {
    return (static_cast<double>(state_ >> 12) + 0.5) / 0x1p52;
  }

  /// By the Box-Muller transform.
  [[nodiscard]] double normal() const {
    return std::sqrt(-2 * std::log(uniform())) * std::cos(2 * M_PI * at(0).uniform());
  }

  /// By inversion; for a large mean, from the normal law with the first correction for skewness.
  [[nodiscard]] double poisson(double mean) const {
    constexpr double large = 100;
    if (!(mean < large)) {
      const double z = normal();
      return std::round(mean + std::sqrt(mean) * z + (z * z - 1) / 6);
    }
    int count = 0;
    double chance = std::exp(-mean);
    double left = uniform() - chance;
    while (left > 0 && chance > 0) {
      chance *= mean / ++count;
      left -= chance;
    }
    return count;
  }

 private:
  /// One step of SplitMix64.
  static std::uint64_t scramble(std::uint64_t z) {
    z += 0x9E3779B97F4A7C15;
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
    z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
    return z ^ (z >> 31);
  }

  std::uint64_t state_;
};

}  // namespace vartile::cli

#pragma once

#include <array>
#include <vector>

#include "parameters/blocks.hpp"

namespace vartile {

/// A block's waves fall into rings of about one frequency. In a square block they are diagonals.
inline constexpr std::size_t ring_count = 8;
using Rings = std::array<double, ring_count>;

/// The first of a ring's waves, and the one behind its last. Rings share waves in a tiny block.
std::pair<std::size_t, std::size_t> waves_in(std::size_t ring, std::size_t waves);

template <class Value>
Rings ring_means(const Value* powers, std::size_t waves) {
  Rings means{};
  for (std::size_t ring = 0; ring < ring_count; ++ring) {
    const auto [begin, end] = waves_in(ring, waves);
    for (std::size_t k = begin; k < end; ++k) means[ring] += powers[k];
    means[ring] /= static_cast<double>(end - begin);
  }
  return means;
}

/// Of classes of rising brightness. The few brightest blocks get classes of their own, because they
/// may hold most of the noise.
std::vector<std::size_t> class_sizes(std::size_t blocks);

inline constexpr std::size_t feature_count = 72;

/// A run of blocks of about one brightness. Powers are in the square of Blocks::unit.
struct BrightnessClass {
  std::size_t first;
  std::size_t count;
  double brightness;
  double clipped;  ///< the share of the pixels of its quiet blocks
  Spectrum quiet;  ///< the mean of the blocks that show least at low frequencies
  /// What tells noise from a picture. None depends on the unit or the offset of the samples.
  std::vector<double> features;
};

/// From dark to bright; there must be blocks.
std::vector<BrightnessClass> classes_of(const Blocks& blocks);

}  // namespace vartile

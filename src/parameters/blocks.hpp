#pragma once

#include <vector>

#include "sampling/patches.hpp"

namespace vartile {

inline constexpr std::int64_t pixels_in_a_block = 64;

/// The squared cosine coefficients of a small box of pixels, without its mean and from low to high
/// frequency. White noise adds its variance to each, independently.
struct Block {
  double brightness;
  double clipped;             ///< the share of its pixels at the least or greatest value of all
  std::vector<float> powers;  ///< fewer than usual if some pixels are unknown
};

struct Blocks {
  Index3 shape;
  /// The half periods along each axis, for each power of a block without unknown pixels.
  std::vector<Index3> waves;
  /// Powers are in the square of this intensity, which keeps them within the range of a float.
  double unit = 1;
  std::vector<Block> list;
};

/// The patches' blocks of `shape` that can show noise. Padding, saturated areas and drawings
/// cannot; an image that holds little else has no blocks.
Blocks blocks_of(const Patches& patches, const Index3& shape);

/// The orthonormal waves along one side of a block, whose products are its waves.
std::vector<std::vector<double>> line_basis(std::int64_t length);

inline bool is_complete(const Block& block, const Blocks& blocks) {
  return block.powers.size() == blocks.waves.size();
}

/// Whether a wave is the block's slope along an axis, which smooth shading dominates.
inline bool is_slope(const Index3& wave) {
  return wave[0] + wave[1] + wave[2] == 1;
}

}  // namespace vartile

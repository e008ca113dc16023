#pragma once

#include <vector>

#include "sampling/patches.hpp"

namespace vartile {

inline constexpr std::int64_t pixels_in_a_block = 64;

struct Block {
  double brightness;
  double clipped;  ///< the share of its pixels at the least or greatest value of all
  double skewness;
  double kurtosis;
  std::size_t corner = 0;  ///< its place among the patches' values
};

/// Small boxes of pixels and their powers: the squared DCT coefficients without the mean, from low
/// to high frequency. White noise adds its variance to each power, independently.
struct Blocks {
  Index3 shape;
  std::vector<Index3> waves;  ///< for each power, the half periods along each axis
  /// Powers are in the square of this intensity, which keeps them within the range of a float.
  double unit = 1;
  double zero = 0;              ///< as in Patches
  double step = 0;              ///< see smallest_step
  std::size_t with_gaps = 0;    ///< how many have unknown pixels, which distort their spectrum
  std::vector<Block> list{};    ///< from dark to bright
  std::vector<float> powers{};  ///< block by block

  [[nodiscard]] const float* powers_of(std::size_t block) const {
    return &powers[block * waves.size()];
  }
  /// For each block, the sum of its powers times the `weights`.
  [[nodiscard]] std::vector<double> weighted_sums(const std::vector<float>& weights) const;
};

/// A number for each power of a block.
using Spectrum = std::vector<double>;

/// The patches' blocks of `shape` that can show noise. Constant areas and drawings cannot; an image
/// that holds little else has no blocks.
Blocks blocks_of(const Patches& patches, const Index3& shape);

/// The orthonormal waves along one side of a block, whose products are its waves.
std::vector<std::vector<double>> line_basis(std::int64_t length);

}  // namespace vartile

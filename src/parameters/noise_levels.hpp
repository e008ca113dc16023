#pragma once

#include <vector>

#include "parameters/blocks.hpp"

namespace vartile {

/// The noise in one class of brightness.
struct Level {
  double brightness;
  double variance;
  double error = 0;      ///< the standard error of the variance, relative to it
  double share = 0;      ///< of all blocks that are in this class
  bool flat = true;      ///< read in blocks that show nothing but noise; else it may be too high
  bool clipped = false;  ///< some of the noise is cut off at an end of the range
};

/// A power for each wave of a block.
using Spectrum = std::vector<double>;

/// The blocks' numbers in classes of rising brightness. The few brightest blocks get classes of
/// their own, because they may hold most of the noise.
std::vector<std::vector<int>> classes_of(const Blocks& blocks);

/// The factor by which `spectrum` matches the noise in each class, read in the waves of which the
/// picture holds least. An empty spectrum stands for white noise.
std::vector<Level> levels_of(const Blocks& blocks, const Spectrum& spectrum = {});

/// The levels that are flat, or all if none is.
std::vector<Level> flat_ones(const std::vector<Level>& levels);

/// Linear between the levels, and beyond them as far as they suggest.
double variance_at(const std::vector<Level>& levels, double brightness);

}  // namespace vartile

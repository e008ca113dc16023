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
  double texture = 0;    ///< the share of the variance that may be the picture's
  bool clipped = false;  ///< some of the noise is cut off at an end of the range
};

/// The factor by which `spectrum` matches the noise in each class of blocks, from dark to bright.
std::vector<Level> levels_of(const Blocks& blocks, const Spectrum& spectrum);

}  // namespace vartile

#pragma once

#include <vector>

#include "parameters/block_statistics.hpp"
#include "parameters/noise_levels.hpp"

namespace vartile {

/// The noise as the blocks show it.
struct RegressedNoise {
  std::vector<Level> levels;  ///< of the mean power of a block's waves
  Spectrum spectrum;          ///< with the mean 1
  double error = 0;           ///< typical of the levels
};

/// Tells the noise from the picture, by a small neural network on the features of all classes of
/// brightness. There must be blocks.
RegressedNoise regress_noise(const Blocks& blocks);

}  // namespace vartile

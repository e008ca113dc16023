#pragma once

#include <optional>

#include "parameters/blocks.hpp"

namespace vartile {

struct NoiseSpectrum {
  Spectrum powers;
  bool is_crowded;  ///< even the quietest blocks hold far more of the picture than noise
};

/// The spectrum of correlated noise, up to a factor; nothing if the noise is white, or if the
/// blocks are too few to tell.
std::optional<NoiseSpectrum> correlated_spectrum(const Blocks& blocks);

}  // namespace vartile

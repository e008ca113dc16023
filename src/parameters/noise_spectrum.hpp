#pragma once

#include <optional>

#include "parameters/noise_levels.hpp"

namespace vartile {

struct NoiseSpectrum {
  Spectrum quietest;  ///< the power of each wave in the quietest blocks
  Spectrum noise;     ///< as much of that as is noise
};

/// The spectrum of correlated noise, up to a factor; nothing if the noise is white, or if the
/// blocks are too few to tell.
std::optional<NoiseSpectrum> correlated_spectrum(const Blocks& blocks);

}  // namespace vartile

#pragma once

#include <vector>

#include "parameters/patches.hpp"

namespace vartile {

/// The mean squares of a small block's cosine coefficients, in bands of frequencies. White noise
/// adds its variance to each, and independently to `coarse` and `fine`.
struct Spectrum {
  double brightness;  ///< about the block's mean
  double slopes;      ///< the lowest few, without the mean
  double coarse;      ///< the lower three quarters, without the mean
  double fine;        ///< the top quarter
  int fine_count;
};

/// The spectra of the patches' blocks of about so many `pixels` that can show noise. Padding,
/// saturated areas and drawings cannot; an image that holds little else has no spectra.
std::vector<Spectrum> spectra_of(const Patches& patches, std::int64_t pixels = 64);

}  // namespace vartile

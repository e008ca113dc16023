#pragma once

#include <vector>

#include "parameters/spectrum.hpp"

namespace vartile {

/// The deviation of white noise, or its median over brightness where it varies; 0 if the patches'
/// `spectra` are empty.
double estimate_noise(const Patches& patches, const std::vector<Spectrum>& spectra);

/// The smallest step between neighbouring values, which is the unit of quantised data; 0 if all
/// are equal.
double smallest_step(const Patches& patches);

}  // namespace vartile

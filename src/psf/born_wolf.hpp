#pragma once

#include <array>
#include <optional>

#include "vartile/problem.hpp"

namespace vartile {

/// Lengths are in nanometres.
struct Objective {
  double aperture = 0;    ///< numerical
  double wavelength = 0;  ///< of the emitted light, in a vacuum
  double index = 0;       ///< of the immersion
  bool confocal = false;
};

/// Born and Wolf's scalar model, averaged over the area of each pixel; squared for a confocal
/// microscope. Unless a size is `given`, it gets one that holds the part that matters.
/// Throws InputError for an objective that cannot exist.
Psf born_wolf_psf(const Objective& objective, const std::array<double, 3>& spacing,
                  std::optional<Index3> given);

}  // namespace vartile

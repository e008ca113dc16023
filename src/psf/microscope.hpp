#pragma once

#include <array>
#include <optional>

#include "vartile/job.hpp"

namespace vartile {

inline constexpr double deepest_emitter = 1e6;

/// Throws InputError for a microscope that cannot exist. Lengths are in nanometres; a plane has the
/// spacing 0 between slices.
void check_optics(const Optics& optics, const std::array<double, 3>& spacing);

/// The size that holds the light that matters, in a stack of `image_size` if that is known.
Index3 psf_size_for(const Optics& optics, const std::array<double, 3>& spacing,
                    const std::optional<Index3>& image_size);

/// Averaged over the area of each pixel, with its brightest slice in the middle.
Psf psf_of(const Optics& optics, const std::array<double, 3>& spacing, const Index3& size);

}  // namespace vartile

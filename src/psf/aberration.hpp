#pragma once

#include <array>

#include "psf/microscope.hpp"

namespace vartile {

/// More of a stack tells little more.
inline constexpr Index3 size_for_aberration{64, 128, 128};

/// `optics` with the depth, and unless it has one a sample's index, that best explain the
/// spherical aberration of a stack; nothing if the stack does not show one. `crop` is whole, and
/// has one channel; `spacing` is in nanometres.
std::optional<Optics> fit_aberration(Optics optics, const std::array<double, 3>& spacing,
                                     const Image<double>& crop);

}  // namespace vartile

#pragma once

#include "parallel/communicator.hpp"
#include "vartile/image.hpp"

namespace vartile {

/// Filters one channel with the taps 1/4, 1/2, 1/4 along each axis; edges are mirrored.
/// Collective, and the same for any division.
template <class Real>
void smooth(const Communicator& ranks, Image<Real>& image);

}  // namespace vartile

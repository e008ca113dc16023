#pragma once

#include "parallel/communicator.hpp"
#include "vartile/image.hpp"

namespace vartile {

/// The pixels of the distributed `image` that lie in `wanted`. Collective; the ranks' wanted boxes
/// may overlap or be empty.
template <class Sample>
Image<Sample> fetch_part(const Communicator& communicator, const Image<Sample>& image,
                         const Box& wanted);

/// As fetch_part, but without a copy if every rank already holds what it wants.
template <class Sample>
Image<Sample> redistribute(const Communicator& communicator, Image<Sample> image,
                           const Box& wanted);

}  // namespace vartile

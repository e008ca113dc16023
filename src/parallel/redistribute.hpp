#pragma once

#include "parallel/communicator.hpp"
#include "vartile/image.hpp"

namespace vartile {

/// An even share of the rows of every slice.
inline Box band_of_rows(const Index3& size, int rank, int ranks) {
  return {{0, size[1] * rank / ranks, 0}, {size[0], size[1] * (rank + 1) / ranks, size[2]}};
}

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

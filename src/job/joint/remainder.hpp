#pragma once

// What a joint solve takes from single planes, and is to be given back. The images lie on the ranks
// as bands of rows. Collective; the same for any count of ranks.

#include "parallel/communicator.hpp"
#include "vartile/image.hpp"

namespace vartile::job {

/// Puts the `input` back where it differs from the `result` by far more than it does elsewhere: at
/// a rare material, or a flash.
template <class Sample>
void keep_what_stands_out(const Communicator& ranks, const Image<Sample>& input,
                          Image<Sample>& result);

/// Gives each plane of the `result` the mean of the `input`'s.
template <class Sample>
void keep_means(const Communicator& ranks, const Image<Sample>& input, Image<Sample>& result);

}  // namespace vartile::job

#pragma once

#include "parameters/noise.hpp"

namespace vartile::job {

/// Filters the `noisy` frames in overlapping blocks of space and time, with the gains that would be
/// ideal if `pilot` were the truth. Unlike a regulariser, that follows what moves or flashes. Both
/// have one channel, and lie on the ranks as bands of rows. Collective.
template <class Sample>
Image<Sample> wiener_stage(const Communicator& ranks, const Image<Sample>& noisy,
                           const Image<Sample>& pilot, const NoiseModel& noise, const Range& range);

}  // namespace vartile::job

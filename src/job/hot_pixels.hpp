#pragma once

#include <cstdint>

#include "parallel/communicator.hpp"
#include "vartile/image.hpp"

namespace vartile::job {

/// Discards the hot pixels of each slice, fills them from their neighbours, and counts those in
/// `counted`; see find_hot_pixels. `threshold` is in the samples' units. Collective; the same for
/// any division.
template <class Sample>
std::int64_t replace_hot_pixels(const Communicator& ranks, Image<Sample>& image, double threshold,
                                const Box& counted);

}  // namespace vartile::job

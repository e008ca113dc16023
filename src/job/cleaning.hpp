#pragma once

// What is taken out of an image before it is solved. Each function gives the same for any
// division, and is collective if it takes the ranks. Values are in the samples' units.

#include <cstdint>
#include <vector>

#include "parallel/communicator.hpp"
#include "vartile/image.hpp"

namespace vartile::job {

/// `part` and the pixels that decide which of it are padding, within an image of `size`.
Box with_padding_margin(const Box& part, const Index3& size);

/// Marks the padding in `part`, from an image that holds its margin too; see padding_in. On this
/// rank alone.
template <class Sample>
std::vector<bool> padding_of(const Image<Sample>& around, const Box& part, double value);

/// Discards the hot pixels of each slice, fills them from their neighbours, and counts those in
/// `counted`; see find_hot_pixels. Each channel has a threshold, of which 0 is none.
template <class Sample>
std::int64_t replace_hot_pixels(const Communicator& ranks, Image<Sample>& image,
                                const std::vector<double>& thresholds, const Box& counted);

/// Makes the samples from `level` on infinite, and counts those in `counted`.
template <class Sample>
std::int64_t forget_saturated(const Communicator& ranks, Image<Sample>& image, double level,
                              const Box& counted);

}  // namespace vartile::job

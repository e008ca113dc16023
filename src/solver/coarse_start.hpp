#pragma once

// An iteration spreads information by less than a pixel, so a wide hole fills slowly. On a smaller
// copy of the image it fills fast, and that result is a good start.

#include "kernels/transfer.hpp"
#include "model/model.hpp"
#include "parallel/communicator.hpp"

namespace vartile {

/// The block means of f = `to_data`(samples) around this rank's part, with their holes filled.
/// Collective, and the same for any division of the image.
template <class Sample>
Image<float> coarse_solution(const Communicator& communicator, const Image<Sample>& image,
                             const kernels::Affine& to_data, const Model& model);

/// Overwrites the unknown samples of `image` with values interpolated from its `coarse_solution`.
template <class Sample>
void guess_unknown_samples(Image<Sample>& image, const kernels::Affine& to_data,
                           const Image<float>& coarse, bool skips_nodata);

}  // namespace vartile

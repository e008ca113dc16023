#pragma once

#include "kernels/blur_plan.hpp"
#include "parallel/communicator.hpp"
#include "vartile/problem.hpp"

namespace vartile {

/// The blur that deblurring undoes, or its adjoint, applied to a distributed image in the precision
/// of `Sample`. Unknown pixels count as zero. Collective; the result lies on the ranks as the input
/// did.
template <class Sample>
Image<Sample> blur(const Communicator& ranks, Image<Sample> image, const Psf& psf,
                   Boundary boundary,
                   kernels::BlurDirection direction = kernels::BlurDirection::forward);

}  // namespace vartile

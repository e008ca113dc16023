#pragma once

#include "parallel/communicator.hpp"
#include "vartile/problem.hpp"

namespace vartile {

/// The blur that deblurring undoes, applied to a distributed image in the precision of `Sample`.
/// Unknown pixels count as zero. Collective; the result lies on the ranks as the input did.
template <class Sample>
Image<Sample> blur(const Communicator& communicator, Image<Sample> image, const Psf& psf,
                   Boundary boundary);

/// Likewise, its adjoint.
Image<double> blur_backwards(const Communicator& communicator, Image<double> image, const Psf& psf,
                             Boundary boundary);

}  // namespace vartile

#pragma once

#include "parallel/communicator.hpp"
#include "vartile/problem.hpp"

namespace vartile {

/// `problem` with the parameters that its model needs and its caller left empty: alpha, c1, c2 and,
/// if alpha was derived from it, sigma. Collective; the same for any division of the image.
template <class Sample>
Problem choose_parameters(const Communicator& communicator, const Image<Sample>& image,
                          Problem problem);

}  // namespace vartile

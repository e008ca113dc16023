#pragma once

#include "parallel/communicator.hpp"
#include "vartile/solve.hpp"

namespace vartile {

/// Minimises a valid `problem` that leaves no parameter open. Collective; the result lies on the
/// ranks as `image` did. `dual` receives TiledProblem::dual, unless the result is flat.
template <class Sample>
Result<Sample> minimize(const Communicator& ranks, Image<Sample> image, const Problem& problem,
                        const Options& options, std::optional<Image<float>>* dual = nullptr);

/// The part of the image that `minimize` works on at this rank.
Box working_part(const Communicator& ranks, const Index3& size, int channels,
                 const Problem& problem, const Options& options);

}  // namespace vartile

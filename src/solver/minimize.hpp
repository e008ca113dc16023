#pragma once

#include "parallel/communicator.hpp"
#include "solver/block.hpp"
#include "vartile/solve.hpp"

namespace vartile {

/// Minimises a valid `problem` that leaves no parameter open. Collective; the result lies on the
/// ranks as `image` did.
template <class Sample>
Result<Sample> minimize(const Communicator& ranks, Image<Sample> image, const Problem& problem,
                        const Options& options);

/// The same, for a block of a larger image and the automatic method.
template <class Sample>
Result<Sample> minimize(const Communicator& ranks, Image<Sample> image, const Problem& problem,
                        const Options& options, ImageBlock<Sample>& block);

/// The same, and gives TiledProblem::dual as well, unless the result is flat.
Result<float> minimize(const Communicator& ranks, Image<float> image, const Problem& problem,
                       const Options& options, std::optional<Image<float>>& dual);

/// The part of the image that `minimize` works on at this rank.
Box working_part(const Communicator& ranks, const Index3& size, int channels,
                 const Problem& problem, const Options& options);

}  // namespace vartile

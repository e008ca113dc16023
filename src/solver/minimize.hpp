#pragma once

#include "parallel/communicator.hpp"
#include "solver/block.hpp"
#include "vartile/solve.hpp"

namespace vartile {

/// What some callers of `minimize` add to it, or want beside its result.
template <class Sample>
struct Extras {
  /// Gets A u on the image's pixels, divided among the ranks in any way. Collective.
  std::function<void(const Image<Sample>&)> see_fit{};
  /// Makes the image a block of a larger one, for the automatic method.
  ImageBlock<Sample>* block = nullptr;
};

/// Minimises a valid `problem` that leaves no parameter open. Collective; the result lies on the
/// ranks as `image` did.
template <class Sample>
Result<Sample> minimize(const Communicator& ranks, Image<Sample> image, const Problem& problem,
                        const Options& options, const Extras<Sample>& extras = {});

/// The part of the image that `minimize` works on at this rank.
Box working_part(const Communicator& ranks, const Index3& size, int channels,
                 const Problem& problem, const Options& options);

}  // namespace vartile

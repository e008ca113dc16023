#pragma once

#include "kernels/find_range.hpp"
#include "parallel/communicator.hpp"
#include "vartile/image.hpp"

namespace vartile {

kernels::SampleRange joined(const kernels::SampleRange& one, const kernels::SampleRange& other);
/// Collective.
kernels::SampleRange joined(const Communicator& communicator, kernels::SampleRange mine);

/// The range of the known samples on all ranks.
template <class Sample>
kernels::SampleRange range_of(const Communicator& communicator, const Image<Sample>& image);

}  // namespace vartile

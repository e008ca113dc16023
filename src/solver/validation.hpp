#pragma once

#include "kernels/find_range.hpp"
#include "parallel/communicator.hpp"
#include "vartile/options.hpp"
#include "vartile/problem.hpp"

namespace vartile {

/// Throws InputError if `solve` cannot take this job. Needs no pixels and does not communicate.
void validate(const Index3& size, int channels, const Problem& problem, const Options& options);

/// Throws InputError on all ranks unless their parts, with `values` values each, make one image.
void validate_parts(const Communicator& communicator, const Index3& size, const Box& part,
                    int channels, std::size_t values);

/// Throws InputError on all ranks unless they all give this size and channel count.
void require_same_shape(const Communicator& communicator, const Index3& size, int channels);

/// Throws InputError if no image meets the problem's constraints for known pixels in `range`.
void require_feasible(const Problem& problem, const kernels::SampleRange& range);

/// Throws on all ranks unless Kokkos runs on all of them.
void require_runtime(const Communicator& communicator);

}  // namespace vartile

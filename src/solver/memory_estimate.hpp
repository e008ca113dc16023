#pragma once

#include "parallel/communicator.hpp"
#include "vartile/options.hpp"
#include "vartile/problem.hpp"

namespace vartile {

/// The bytes that `solve` allocates on this rank, beside the image that it is given.
/// Quick for any size; needs no running Kokkos and does not communicate.
double solver_memory(const Communicator& communicator, const Index3& size, int channels,
                     const Problem& problem, const Options& options);

/// The most that it can take on one rank with one thread, whatever the pixels are.
double worst_solver_memory(const Index3& size, int channels, const Problem& problem,
                           const Options& options);

}  // namespace vartile

#pragma once

#include <mpi.h>

#include <cstdint>
#include <optional>

#include "vartile/error.hpp"
#include "vartile/image.hpp"
#include "vartile/options.hpp"
#include "vartile/problem.hpp"

namespace vartile {

enum class Stop {
  converged,
  iteration_limit,
  precision_limit,  ///< rounding keeps the tolerance out of reach
};

template <class Sample>
struct Result {
  /// The minimiser on the input's part and in its units (0..1 for segmentation).
  /// Unknown pixels are filled.
  Image<Sample> image;
  Problem problem;  ///< with the parameters that were chosen
  double energy = 0;
  std::optional<double> gap;  ///< a proven bound on (energy - minimum) / |energy|
  Stop stop = Stop::converged;
  std::int64_t outer_iterations = 0;
  std::int64_t inner_iterations = 0;
  Index3 tiles{};
  double solve_seconds = 0;
  double exchange_seconds = 0;  ///< the share of `solve_seconds` spent joining tiles
};

/// Minimises `problem` for the image whose parts the ranks of `communicator` hold.
/// All ranks call it, with the same problem and options; if MPI is not initialised, the calling
/// process works alone. Kokkos must be running (see Runtime). Move the image in to save a copy.
template <class Sample>
Result<Sample> solve(MPI_Comm communicator, Image<Sample> image, const Problem& problem,
                     const Options& options = {});

/// The part that `solve` works on at this rank. Any other division costs a redistribution.
Box preferred_part(MPI_Comm communicator, const Index3& size, const Problem& problem,
                   const Options& options = {});

}  // namespace vartile

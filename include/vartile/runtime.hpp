#pragma once

#include <mpi.h>

namespace vartile {

/// Keeps Kokkos running for its lifetime, for callers that do not start Kokkos themselves.
/// A Kokkos that is already running is left alone, and MPI is never started or stopped here.
///
/// Unless OMP_NUM_THREADS is set, the ranks of `communicator` on a node share its cores.
/// All of them construct the Runtime together.
class Runtime {
 public:
  explicit Runtime(MPI_Comm communicator = MPI_COMM_WORLD);
  ~Runtime();
  Runtime(const Runtime&) = delete;
  Runtime& operator=(const Runtime&) = delete;
  Runtime(Runtime&&) = delete;
  Runtime& operator=(Runtime&&) = delete;

 private:
  bool owns_kokkos_ = false;
};

}  // namespace vartile

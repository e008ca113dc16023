#pragma once

#include <string>

namespace vartile {

/// The name of the Kokkos execution space, such as "OpenMP".
std::string backend_name();
std::string kokkos_version();

/// The threads of this rank. Kokkos must be running.
int thread_count();

/// The threads that this rank has or, before Kokkos starts, may get.
int planned_threads();

}  // namespace vartile

#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "parallel/communicator.hpp"

namespace vartile {

/// The name of the Kokkos execution space, such as "OpenMP".
std::string backend_name();
std::string kokkos_version();

/// The threads of this rank. Kokkos must be running.
int thread_count();

/// The threads that this rank has or, before Kokkos starts, may get.
int planned_threads();

/// A warning if the ranks' CPUs round differently, as their `signature` tells. Collective.
std::vector<std::string> warnings_about_ranks(const Communicator& ranks, std::uint64_t signature);
std::vector<std::string> warnings_about_ranks(const Communicator& ranks);

}  // namespace vartile

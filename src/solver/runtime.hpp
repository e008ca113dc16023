#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "kernels/backend.hpp"
#include "parallel/communicator.hpp"

namespace vartile {

using kernels::backend_name;
using kernels::kokkos_version;
using kernels::thread_count;

/// The threads that this rank has or, before Kokkos starts, may get.
int planned_threads();

/// A warning if the ranks' CPUs round differently, as their `signature` tells. Collective.
std::vector<std::string> warnings_about_ranks(
    const Communicator& ranks, std::uint64_t signature = kernels::arithmetic_signature());

}  // namespace vartile

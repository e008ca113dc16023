#pragma once

#include <functional>
#include <string>

#include "parallel/communicator.hpp"

namespace vartile::cli {

/// Runs `program` on the ranks that a launcher started, or alone, and returns the exit status.
/// An exception becomes one line on standard error and ends all ranks.
int launch(bool without_mpi, const std::function<void(const Communicator&)>& program);

/// False in all but one of the processes that a launcher started. Needs no MPI.
bool is_first_process();

}  // namespace vartile::cli

#pragma once

#include <functional>
#include <vector>

#include "parallel/communicator.hpp"

namespace vartile {

/// Does a little other work while messages are awaited, and says whether there is more.
using IdleWork = std::function<bool()>;

void await(std::vector<MPI_Request>& requests, const IdleWork& idle_work = {});

/// A barrier, after which each rank sees what the others have written to memory that they share.
void meet(const Communicator& ranks, const IdleWork& idle_work = {});

}  // namespace vartile

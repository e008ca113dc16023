#pragma once

#include <functional>

#include "parallel/communicator.hpp"

namespace vartile::cli {

/// Runs `program` on the ranks that a launcher started, or alone, and returns the exit status.
/// An exception becomes one line on standard error and ends all ranks.
int launch(const std::function<void(const Communicator&)>& program);

}  // namespace vartile::cli

#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "parallel/communicator.hpp"

namespace vartile::job {

/// Throws InputError on all ranks if one cannot allocate its `bytes` beside the others on its node.
/// `what` names the image in the message.
void require_memory(const Communicator& ranks, double bytes, const std::string& what);

/// The most that the largest rank has held at once. Collective.
std::int64_t peak_memory(const Communicator& ranks);

/// The tightest memory limit of the control groups that the file `membership` lists and of their
/// ancestors, for version 1 or 2 mounted at `mount`.
std::optional<double> cgroup_limit(const std::string& membership = "/proc/self/cgroup",
                                   const std::string& mount = "/sys/fs/cgroup");

}  // namespace vartile::job

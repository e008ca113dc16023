#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "kernels/backend.hpp"
#include "parallel/communicator.hpp"

namespace vartile::job {

/// Such as "1.5 GiB".
std::string readable(double bytes);

/// Why a rank cannot allocate its `bytes` beside the others on its node, as "needs ..., but ...";
/// empty if all can. Collective.
std::string memory_shortage(const Communicator& ranks, double bytes,
                            std::optional<double> on_device = kernels::free_device_memory());

/// Throws that as an InputError, after `what` names the image.
void require_memory(const Communicator& ranks, double bytes, const std::string& what);

/// The bytes that the machine lets each rank allocate. Collective.
double memory_for_a_rank(const Communicator& ranks);

/// The most that the largest rank has held at once. Collective.
std::int64_t peak_memory(const Communicator& ranks);

/// The tightest memory limit of the control groups that the file `membership` lists and of their
/// ancestors, for version 1 or 2 mounted at `mount`.
std::optional<double> cgroup_limit(const std::string& membership = "/proc/self/cgroup",
                                   const std::string& mount = "/sys/fs/cgroup");

}  // namespace vartile::job

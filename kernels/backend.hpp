#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "kernels/tile_set.hpp"

namespace vartile::kernels {

std::string backend_name();
std::string kokkos_version();

bool backend_is_running();
/// `threads` is 0 for the back end's own default.
void start_backend(int threads);
void stop_backend();

/// Names what happens while it lives, for Kokkos' profiling tools.
class ProfilingRegion {
 public:
  explicit ProfilingRegion(const std::string& name);
  ~ProfilingRegion();
  ProfilingRegion(const ProfilingRegion&) = delete;
  ProfilingRegion& operator=(const ProfilingRegion&) = delete;
};

/// The threads of a running back end.
int thread_count();

/// Calls `work(worker, item)` for each item, on the host's threads in any order. No two calls at a
/// time have the same `worker`, which is below host_workers(). `work` must not throw.
void for_each_item(const char* label, std::int64_t items,
                   const std::function<void(int, std::int64_t)>& work);
int host_workers();

/// How to divide `threads` over `tiles` tiles of `tile_pixels` each. On a CPU, the environment
/// variable VARTILE_TEAM_SIZE forces wide teams, as a GPU has them.
Teams choose_teams(int threads, std::int64_t tiles, std::int64_t tile_pixels);

}  // namespace vartile::kernels

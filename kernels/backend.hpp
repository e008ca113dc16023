#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "kernels/tile_set.hpp"

namespace vartile::kernels {

/// The name of the Kokkos execution space, such as "OpenMP".
std::string backend_name();
std::string kokkos_version();

bool backend_is_running();
/// With as many of `threads` as OpenMP allows.
void start_backend(int threads);
void stop_backend();
/// Whether a new thread in the child of a fork can use it, after adopt_backend.
bool backend_survives_fork();
void adopt_backend();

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

/// Where Kokkos can lend its threads one by one, each calls `work` and runs its kernels alone.
/// Elsewhere the caller does, with all threads. `work` must not throw.
void on_each_thread(const std::function<void()>& work);
bool is_working_alone();

/// The CPUs of each place that OpenMP binds threads to; none if it does not bind them.
std::vector<std::vector<int>> thread_places();

/// Equal on CPUs whose estimate of a reciprocal square root, and so whose results, have equal bits.
std::uint64_t arithmetic_signature();

/// In bytes; none on a CPU.
std::optional<double> free_device_memory();

/// Each team has scratch arrays, so a GPU gets only as many as can be resident.
Teams gpu_teams(int threads, std::int64_t tiles);

/// How to divide `threads` over `tiles` tiles of `tile_pixels` each. On a CPU, the environment
/// variable VARTILE_TEAM_SIZE forces wide teams, as a GPU has them.
Teams choose_teams(int threads, std::int64_t tiles, std::int64_t tile_pixels);

}  // namespace vartile::kernels

#include "kernels/backend.hpp"

#include <algorithm>
#include <atomic>
#include <cstdlib>

#include "kernels/portability.hpp"

namespace vartile::kernels {

std::string backend_name() {
  return Device::name();
}

std::string kokkos_version() {
  return std::to_string(KOKKOS_VERSION / 10000) + "." + std::to_string(KOKKOS_VERSION / 100 % 100) +
         "." + std::to_string(KOKKOS_VERSION % 100);
}

bool backend_is_running() {
  return Kokkos::is_initialized();
}

void start_backend(int threads) {
#if KOKKOS_VERSION >= 30700
  Kokkos::InitializationSettings settings;
  if (threads > 0) settings.set_num_threads(threads);
  settings.set_disable_warnings(true);
#else
  Kokkos::InitArguments settings;
  if (threads > 0) settings.num_threads = threads;
  settings.disable_warnings = true;
#endif
  Kokkos::initialize(settings);
}

void stop_backend() {
  Kokkos::finalize();
}

ProfilingRegion::ProfilingRegion(const std::string& name) {
  Kokkos::Profiling::pushRegion(name);
}

ProfilingRegion::~ProfilingRegion() {
  Kokkos::Profiling::popRegion();
}

int thread_count() {
  return Device().concurrency();
}

int host_workers() {
  return Kokkos::DefaultHostExecutionSpace().concurrency();
}

void for_each_item(const char* label, std::int64_t items,
                   const std::function<void(int, std::int64_t)>& work) {
  std::atomic<std::int64_t> next = 0;
  const auto take_items = [&](int worker) {
    [[maybe_unused]] const FlushDenormals flush{};
    for (std::int64_t item = next++; item < items; item = next++) work(worker, item);
  };
  if (items <= 1) return take_items(0);
  Kokkos::parallel_for(
      label, Kokkos::RangePolicy<Kokkos::DefaultHostExecutionSpace>(0, host_workers()), take_items);
  Kokkos::fence();
}

Teams choose_teams(int threads, std::int64_t tiles, std::int64_t tile_pixels) {
  std::int64_t size = 1;
  std::int64_t count = threads;
  if (runs_on_host) {
    // Threads only share a tile if there are too few to go round, and enough work per barrier.
    constexpr std::int64_t pixels_per_thread = 1 << 15;
    constexpr int widest_host_team = 64;
    const char* forced = std::getenv("VARTILE_TEAM_SIZE");
    size = forced != nullptr ? std::strtol(forced, nullptr, 10)
                             : std::min(threads / std::max<std::int64_t>(tiles, 1),
                                        tile_pixels / pixels_per_thread);
    size = std::clamp<std::int64_t>(size, 1, std::min(threads, widest_host_team));
    while (threads % size != 0) --size;
    count = threads / size;
  } else {
    constexpr int warps_per_team = 8;
    size = warps_per_team;
    count = threads / (warps_per_team * 32);
  }
  return {static_cast<int>(std::max<std::int64_t>(std::min(count, tiles), 1)),
          static_cast<int>(size)};
}

}  // namespace vartile::kernels

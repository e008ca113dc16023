#include "kernels/backend.hpp"

#include <algorithm>
#include <atomic>
#include <cstdlib>

#include "kernels/interruption.hpp"
#include "kernels/portability.hpp"

namespace vartile::kernels {
namespace {

thread_local bool works_alone = false;
thread_local const Device* own_instance = nullptr;

/// Kokkos must get every thread that it asks for.
int threads_that_openmp_grants(int threads) {
#ifdef KOKKOS_ENABLE_OPENMP
  omp_set_dynamic(0);
  threads = std::min(threads, omp_get_thread_limit());
#endif
  return threads;
}

}  // namespace

Device device() {
  return own_instance != nullptr ? *own_instance : Device();
}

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
  threads = threads_that_openmp_grants(threads);
#if KOKKOS_VERSION >= 30700
  Kokkos::InitializationSettings settings;
  settings.set_num_threads(threads);
  settings.set_disable_warnings(true);
#else
  Kokkos::InitArguments settings;
  settings.num_threads = threads;
  settings.disable_warnings = true;
#endif
  Kokkos::initialize(settings);
}

void stop_backend() {
  Kokkos::finalize();
}

bool backend_survives_fork() {
  return runs_on_host && (KOKKOS_VERSION < 30600 || KOKKOS_VERSION >= 40000);
}

void adopt_backend() {
  if (!backend_is_running()) return;
  // Kokkos 3 belongs to the thread that started it, but can start again. Later ones cannot, and
  // serve any thread, for which OpenMP makes a new pool.
  if (KOKKOS_VERSION < 40000) return stop_backend();
  threads_that_openmp_grants(thread_count());
}

ProfilingRegion::ProfilingRegion(const std::string& name) {
  Kokkos::Profiling::pushRegion(name);
}

ProfilingRegion::~ProfilingRegion() {
  Kokkos::Profiling::popRegion();
}

int thread_count() {
  return works_alone ? 1 : Device().concurrency();
}

int host_workers() {
  return works_alone ? 1 : Kokkos::DefaultHostExecutionSpace().concurrency();
}

void for_each_item(const char* label, std::int64_t items,
                   const std::function<void(int, std::int64_t)>& work) {
  std::atomic<std::int64_t> next = 0;
  const auto take_items = [&](int worker) {
    [[maybe_unused]] const FlushDenormals flush{};
    for (std::int64_t item = next++; item < items && !is_interrupted(); item = next++)
      work(worker, item);
  };
  if (items <= 1 || works_alone) {
    take_items(0);
  } else {
    Kokkos::parallel_for(label,
                         Kokkos::RangePolicy<Kokkos::DefaultHostExecutionSpace>(0, host_workers()),
                         take_items);
    device().fence();
  }
  throw_if_interrupted();
}

void on_each_thread(const std::function<void()>& work) {
#if defined(KOKKOS_ENABLE_OPENMP) && KOKKOS_VERSION < 30600
  if (runs_on_host && thread_count() > 1) {
    const int levels = omp_get_max_active_levels();
    omp_set_max_active_levels(2);
    Kokkos::OpenMP::partition_master(
        [&](int /*partition*/, int /*partitions*/) {
          works_alone = true;
          work();
          works_alone = false;
        },
        thread_count(), 1);
    omp_set_max_active_levels(levels);
    return;
  }
#elif defined(KOKKOS_ENABLE_OPENMP) && KOKKOS_VERSION >= 40100 && !defined(KOKKOS_ENABLE_CUDA) && \
    !defined(KOKKOS_ENABLE_HIP)
  if (thread_count() > 1) {
    // An instance must begin at the level of nesting where it works, and end outside.
    std::vector<std::optional<Device>> instances(thread_count());
#pragma omp parallel num_threads(thread_count())
    {
      own_instance = &instances[omp_get_thread_num()].emplace(1);
      works_alone = true;
      work();
      works_alone = false;
      own_instance = nullptr;
    }
    return;
  }
#endif
  work();
}

bool is_working_alone() {
  return works_alone;
}

std::vector<std::vector<int>> thread_places() {
  std::vector<std::vector<int>> places;
#ifdef KOKKOS_ENABLE_OPENMP
  for (int place = 0; place < omp_get_num_places(); ++place) {
    omp_get_place_proc_ids(place, places.emplace_back(omp_get_place_num_procs(place)).data());
  }
#endif
  return places;
}

std::uint64_t arithmetic_signature() {
  std::uint64_t signature = 0;
#ifdef VARTILE_HAS_MXCSR
  for (int k = 1; k <= 64; ++k) {
    const volatile float value = 1 + static_cast<float>(k) / 21;
    const float estimate = _mm_cvtss_f32(_mm_rsqrt_ss(_mm_set_ss(value)));
    signature = signature * 1'000'003 + static_cast<std::uint64_t>(estimate * (1 << 24));
  }
#endif
  return signature;
}

std::optional<double> free_device_memory() {
  [[maybe_unused]] std::size_t free = 0;
  [[maybe_unused]] std::size_t total = 0;
#if defined(KOKKOS_ENABLE_CUDA)
  if (cudaMemGetInfo(&free, &total) == cudaSuccess) return static_cast<double>(free);
#elif defined(KOKKOS_ENABLE_HIP)
  if (hipMemGetInfo(&free, &total) == hipSuccess) return static_cast<double>(free);
#endif
  return {};
}

Teams gpu_teams(int threads, std::int64_t tiles) {
  constexpr int threads_per_processor = 2048;
  const int resident = std::max(threads / threads_per_processor, 1) * resident_teams;
  return {static_cast<int>(std::clamp<std::int64_t>(tiles, 1, resident)), warps_per_team};
}

Teams choose_teams(int threads, std::int64_t tiles, std::int64_t tile_pixels) {
  if (!runs_on_host) return gpu_teams(threads, tiles);
  // Threads only share a tile if there are too few to go round, and enough work per barrier.
  constexpr std::int64_t pixels_per_thread = 1 << 15;
  constexpr int widest_host_team = 64;
  const char* forced = std::getenv("VARTILE_TEAM_SIZE");
  std::int64_t size = forced != nullptr ? std::strtol(forced, nullptr, 10)
                                        : std::min(threads / std::max<std::int64_t>(tiles, 1),
                                                   tile_pixels / pixels_per_thread);
  size = std::clamp<std::int64_t>(size, 1, std::min(threads, widest_host_team));
  while (threads % size != 0) --size;
  return {static_cast<int>(std::clamp<std::int64_t>(tiles, 1, threads / size)),
          static_cast<int>(size)};
}

}  // namespace vartile::kernels

#include "solver/runtime.hpp"

#include <sched.h>

#include <algorithm>
#include <cstdlib>
#include <thread>

#include "kernels/backend.hpp"
#include "parallel/communicator.hpp"
#include "vartile/runtime.hpp"

namespace vartile {
namespace {

int allowed_cores() {
  cpu_set_t mask;
  if (sched_getaffinity(0, sizeof(mask), &mask) == 0) return CPU_COUNT(&mask);
  return static_cast<int>(std::max(std::thread::hardware_concurrency(), 1U));
}

/// Ranks that are not bound all see every core, and would each start a thread on all of them.
int default_threads(const Communicator& communicator) {
  const auto node_cores = static_cast<int>(std::thread::hardware_concurrency());
  return std::clamp(node_cores / communicator.node().size(), 1, allowed_cores());
}

/// 0 if the user has named none.
int requested_threads() {
  const char* text = std::getenv("OMP_NUM_THREADS");
  return text == nullptr ? 0
                         : static_cast<int>(std::clamp(std::strtol(text, nullptr, 10), 0L, 4096L));
}

}  // namespace

Runtime::Runtime(MPI_Comm communicator) {
  const int threads = default_threads(Communicator(communicator));
  if (kernels::backend_is_running()) return;
  kernels::start_backend(requested_threads() > 0 ? requested_threads() : threads);
  owns_kokkos_ = true;
}

Runtime::~Runtime() {
  if (owns_kokkos_) kernels::stop_backend();
}

int planned_threads() {
  if (kernels::backend_is_running()) return kernels::thread_count();
  return requested_threads() > 0 ? requested_threads() : allowed_cores();
}

std::string backend_name() {
  return kernels::backend_name();
}

std::string kokkos_version() {
  return kernels::kokkos_version();
}

int thread_count() {
  return kernels::thread_count();
}

}  // namespace vartile

#include "solver/runtime.hpp"

#include <sched.h>

#include <algorithm>
#include <cstdlib>
#include <thread>

#include "vartile/runtime.hpp"

namespace vartile {
namespace {

/// Where OpenMP binds threads, it has narrowed the caller's own mask to one place before main.
cpu_set_t allowed_cores() {
  cpu_set_t mask;
  CPU_ZERO(&mask);
  for (const std::vector<int>& place : kernels::thread_places()) {
    for (const int core : place) CPU_SET(core, &mask);
  }
  if (CPU_COUNT(&mask) == 0 && sched_getaffinity(0, sizeof(mask), &mask) != 0) {
    for (unsigned core = 0; core < std::max(std::thread::hardware_concurrency(), 1U); ++core)
      CPU_SET(core, &mask);
  }
  return mask;
}

/// A core that several ranks may use counts in part for each.
int default_threads(const Communicator& communicator) {
  const cpu_set_t mine = allowed_cores();
  const std::vector<cpu_set_t> masks = communicator.node().gather_one(mine);
  double share = 0;
  for (int core = 0; core < CPU_SETSIZE; ++core) {
    const auto may_use = [&](const cpu_set_t& mask) { return CPU_ISSET(core, &mask) != 0; };
    if (may_use(mine))
      share += 1.0 / static_cast<double>(std::count_if(masks.begin(), masks.end(), may_use));
  }
  return std::max(static_cast<int>(share + 1e-6), 1);
}

/// 0 if the user has named none.
int requested_threads() {
  const char* text = std::getenv("OMP_NUM_THREADS");
  return text == nullptr ? 0
                         : static_cast<int>(std::clamp(std::strtol(text, nullptr, 10), 0L, 4096L));
}

}  // namespace

Runtime::Runtime(MPI_Comm communicator) {
  const int share = default_threads(Communicator(communicator));
  if (kernels::backend_is_running()) return;
  kernels::start_backend(requested_threads() > 0 ? requested_threads() : share);
  owns_kokkos_ = true;
}

Runtime::~Runtime() {
  if (owns_kokkos_) kernels::stop_backend();
}

int planned_threads() {
  if (kernels::backend_is_running()) return kernels::thread_count();
  return requested_threads() > 0 ? requested_threads() : default_threads({});
}

std::vector<std::string> warnings_about_ranks(const Communicator& ranks, std::uint64_t signature) {
  const std::vector<std::uint64_t> all = ranks.gather_one(signature);
  if (std::equal(all.begin() + 1, all.end(), all.begin())) return {};
  return {
      "the ranks run on different kinds of CPU, so the result's last bits depend on which rank has "
      "which tile; run on one kind if they matter"};
}

}  // namespace vartile

#include "solver/resources.hpp"

#include <sched.h>

#include <algorithm>
#include <cstdlib>
#include <thread>

#include "kernels/backend.hpp"
#include "kernels/fft_blur.hpp"
#include "solver/storage_plan.hpp"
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
  return std::clamp(node_cores / communicator.ranks_on_node(), 1, allowed_cores());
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

double solver_memory(const Communicator& communicator, const Index3& size, int channels,
                     const Problem& problem, const Options& options) {
  const Model model = model_for(size, channels, problem, options.precision);
  const StoragePlan plan = plan_storage(model, grid_for(model, options), options.method);
  const Box mine = Partition(plan.grid, communicator.size()).tiles_of(communicator.rank());
  if (is_empty(mine)) return 0;

  const int threads = kernels::backend_is_running() ? kernels::thread_count()
                      : requested_threads() > 0     ? requested_threads()
                                                    : allowed_cores();
  const Index3 core = plan.grid.largest_core();
  const double teams = kernels::choose_teams(threads, volume(mine), volume(core)).count;
  const auto tiles = static_cast<double>(volume(mine));
  double reals = tiles * channels * plan.order.count * static_cast<double>(plan.field_stride) +
                 teams * plan.scratch_per_team * static_cast<double>(plan.scratch_stride);
  if (model.blur && model.blur_program.passes.empty()) {
    const auto transform = kernels::fft_size(plan.layout, core);
    reals += (teams + 1) * transform[0] * (transform[1] + 1.0) * (transform[2] + 32.0);
  }
  // Four or five arrays for each channel, and the shares; three lists of indices.
  const double copies = shared_copies_bound(plan, mine);
  reals += copies * ((polishes_dual(model) ? 5 : 4) * channels + 1);
  const double sums = 3 * static_cast<double>(volume(plan.grid.counts())) * sizeof(kernels::Sums);
  return reals * (options.precision == Precision::float32 ? sizeof(float) : sizeof(double)) +
         copies * 3 * sizeof(int) + sums;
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

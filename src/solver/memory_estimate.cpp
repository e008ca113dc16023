#include "solver/memory_estimate.hpp"

#include "kernels/fft_convolution.hpp"
#include "solver/algorithms/algorithm.hpp"
#include "solver/operators/blur.hpp"
#include "solver/runtime.hpp"

namespace vartile {
namespace {

double memory_of(const Communicator& communicator, int threads, const Model& model,
                 const Options& options) {
  const int channels = model.channels;
  const StoragePlan plan = plan_storage(model, grid_for(model, options),
                                        algorithm_for(model, options.method).fields(model));
  const Box mine = Partition(plan.grid, communicator.size()).tiles_of(communicator.rank());
  if (is_empty(mine)) return 0;

  const Index3 core = plan.grid.largest_core();
  const double teams = kernels::choose_teams(threads, volume(mine), volume(core)).count;
  const auto tiles = static_cast<double>(volume(mine));
  double reals = tiles * channels * plan.table.arrays() * static_cast<double>(plan.field_stride) +
                 teams * static_cast<double>(plan.scratch_per_team());
  if (blurs_on_tiles(model) && model.blur_program.passes.empty()) {
    const Index3 size = kernels::tile_shape(plan.layout, core, model.blur->size).transform_size();
    reals += (teams + 1) * static_cast<double>(size[0] * (size[1] + 1) * (size[2] + 32));
  }
  const auto part = static_cast<double>(volume(plan.grid.pixels(mine)));
  double mirrored = channels * part;
  if (model.blur_is_global) {
    // A copy of u, and five arrays on the window.
    const double own =
        part + 5 * static_cast<double>(volume(intersect(plan.grid.pixels(mine), model.window)));
    reals += own + global_blur_reals(model, communicator.size(), threads);
    mirrored += own;
  }
  // A CPU that mimics a GPU holds both sides.
  if (kernels::device_is_host() && kernels::needs_host_staging()) reals += mirrored;
  // The caller's image does not hold the margin.
  if (model.size != extent(model.window)) reals += channels * part;
  // Four or five arrays for each channel; three lists of indices, and the holders.
  const double copies = shared_copies_bound(plan, mine);
  reals += copies * (plan.table.has(kernels::Field::polishing_u) ? 5 : 4) * channels;
  const double sums = 3 * tiles * sizeof(kernels::Sums);
  return reals * (options.precision == Precision::float32 ? sizeof(float) : sizeof(double)) +
         copies * (3 * sizeof(int) + sizeof(std::uint16_t)) + sums;
}

}  // namespace

double solver_memory(const Communicator& communicator, const Index3& size, int channels,
                     const Problem& problem, const Options& options) {
  return memory_of(communicator, planned_threads(), model_for(size, channels, problem, options),
                   options);
}

double worst_solver_memory(const Index3& size, int channels, const Problem& problem,
                           const Options& options) {
  Model model = model_for(size, channels, problem, options);
  model.has_holes = true;
  const double coarse_start = static_cast<double>(volume(model.size)) * channels *
                              (1 + components_of(model)) * sizeof(float) / (1 << model.dimensions);
  return memory_of(Communicator(), 1, model, options) + coarse_start;
}

}  // namespace vartile

#include "solver/storage/storage_plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "kernels/device_array.hpp"
#include "kernels/dual_storage.hpp"
#include "model/limits.hpp"
#include "vartile/error.hpp"

namespace vartile {
namespace {

/// Arrays that start a multiple of 4 KiB apart would compete for the same cache sets.
std::int64_t staggered(std::int64_t values) {
  constexpr std::int64_t page = 1024;
  constexpr std::int64_t shift = 80;
  if (values < 8 * page) return (values + 15) / 16 * 16;
  return values + ((shift - values) % page + page) % page;
}

kernels::ScratchTable scratch_for(const Model& model, const kernels::FieldTable& fields) {
  using kernels::Scratch;
  kernels::ScratchTable table;
  const auto add_if = [&](bool is_needed, std::initializer_list<Scratch> names) {
    for (const Scratch name : names) table.add(name, is_needed ? 1 : 0);
  };
  table.add(Scratch::extrapolated);
  add_if(blurs_on_tiles(model),
         {Scratch::blur_input, Scratch::blur_output, Scratch::blur_even, Scratch::blur_odd});
  table.add(Scratch::linear);
  add_if(!model.blur_is_global, {Scratch::damping});
  add_if(!model.blur, {Scratch::threshold});
  add_if(model.channels > 1, {Scratch::norm});
  add_if(fields.has(kernels::Field::polishing_u), {Scratch::zeros});
  return table;
}

}  // namespace

int dual_arrays(const Model& model) {
  const int components = components_of(model);
  return model.packs_dual ? kernels::PackedDual::arrays_for(components) : components;
}

Index3 default_tiles(const Model& model, bool for_gpu) {
  // Rows are long because they are vectorised. A GPU wants many more tiles than a CPU.
  Index3 side = model.dimensions == 3 ? Index3{32, 32, 256} : Index3{1, 128, 256};
  // Seams cost iterations under a blur, and a filtered step. TV's cheap sweeps need small slices.
  const bool is_filtered = !model.blur && facts_of(model.fidelity).strongly_convex;
  const bool is_plane = model.dimensions == 2;
  const Index3 larger =
      is_plane ? Index3{1, 256, 512} : Index3{64, looks_back(model) ? 64 : 32, 256};
  const bool gains = is_filtered || (is_plane && blurs_on_tiles(model));
  const std::int64_t enough_pixels = is_plane ? 32 * volume(larger) : 1 << 23;
  if (!for_gpu && gains && volume(model.size) >= enough_pixels) side = larger;
  if (for_gpu) {
    constexpr std::int64_t enough_teams = 256;
    side[2] = 64;
    while (side[1] > 16 && volume(model.size) < enough_teams * volume(side)) side[1] /= 2;
  }
  // A global blur transforms whole rows, which then need not travel.
  constexpr std::int64_t longest_whole_row = 1 << 13;
  if (model.blur_is_global && model.size[2] <= longest_whole_row) {
    side[1] = std::clamp<std::int64_t>(side[1] * side[2] / model.size[2], 16, side[1]);
    side[2] = model.size[2];
  }
  const Stencil stencil = stencil_of(model);
  Index3 counts{};
  for (int a = 0; a < axes; ++a) {
    // The overlap is work done twice, so it stays a small part of each side.
    const std::int64_t overlap = stencil.before()[a] + stencil.after()[a];
    const std::int64_t wanted = std::max(side[a], (model.dimensions == 3 ? 4 : 8) * overlap);
    counts[a] = std::max<std::int64_t>((model.size[a] + wanted / 2) / wanted, 1);
  }
  return counts;
}

TileGrid grid_for(const Model& model, const Options& options) {
  if (options.method == Method::cp) return {model.size, {1, 1, 1}};
  return {model.size,
          options.tiles ? *options.tiles : default_tiles(model, !kernels::device_is_host())};
}

StoragePlan plan_storage(const Model& model, const TileGrid& grid,
                         const kernels::FieldTable& table) {
  const Stencil stencil = stencil_of(model);
  double values = 1;
  for (int a = 0; a < axes; ++a) {
    values *= static_cast<double>(stencil.before()[a] + grid.largest_core()[a] +
                                  stencil.after()[a] + (a == 2 ? kernels::lanes : 0));
  }
  if (values > most_values_in_a_tile) {
    throw InputError(
        fmt::format("a tile would hold {:.3g} pixels, but the limit is {:.3g}; use more tiles",
                    values, static_cast<double>(most_values_in_a_tile)));
  }
  const kernels::TileLayout layout = layout_for(grid, stencil, model.dimensions);

  // Stencils read up to `reach` rows beyond a tile's own, but a gradient's adjoint only before.
  const std::int64_t pitch = layout.pitch;
  const std::int64_t guard = layout.reach * pitch;
  const std::int64_t before_core = -layout.first_row * pitch;
  const std::int64_t rows = (layout.end_row - layout.first_row) * pitch;
  const std::int64_t field_guards = (looks_back(model) ? 2 : 1) * guard;
  const std::int64_t scratch_guard =
      (std::max({guard, 4 * pitch, blur_margin(model.blur_program, layout)}) + 15) / 16 * 16;

  return {grid,
          stencil,
          layout,
          model.channels,
          table,
          guard + before_core,
          staggered(rows + field_guards),
          scratch_guard + before_core,
          staggered(rows + 2 * scratch_guard),
          scratch_for(model, table),
          model.packs_dual ? components_of(model) : 0};
}

double shared_copies_bound(const StoragePlan& plan, const Box& tiles) {
  double held = 1;
  double alone = 1;
  for (int a = 0; a < axes; ++a) {
    const auto core = static_cast<double>(plan.grid.largest_core()[a]);
    const double halo =
        plan.grid.counts()[a] > 1
            ? static_cast<double>(plan.stencil.before()[a] + plan.stencil.after()[a])
            : 0;
    held *= core + halo;
    alone *= std::max(core - halo, 0.0);
  }
  return (held - alone) * static_cast<double>(volume(tiles));
}

}  // namespace vartile

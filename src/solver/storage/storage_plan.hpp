#pragma once

#include <limits>

#include "decomposition/overlap.hpp"
#include "kernels/tile_set.hpp"
#include "model/model.hpp"

namespace vartile {

/// What the tiles of a job will hold, known before anything is allocated.
struct StoragePlan {
  TileGrid grid;
  Stencil stencil;
  kernels::TileLayout layout;
  int channels;
  kernels::FieldTable table;
  std::int64_t field_origin;  ///< of the core, within a field
  std::int64_t field_stride;
  std::int64_t scratch_origin;
  std::int64_t scratch_stride;
  kernels::ScratchTable scratch_table;
  int packed_components;                             ///< see TileSet
  int most_teams = std::numeric_limits<int>::max();  ///< further threads join them

  [[nodiscard]] std::int64_t scratch_per_team() const {
    return scratch_stride * scratch_table.arrays() * channels;
  }
};

/// The arrays of the field p.
int dual_arrays(const Model& model);

Index3 default_tiles(const Model& model, bool for_gpu);

/// The tile grid that `options` name or, by default, the one that suits the model.
TileGrid grid_for(const Model& model, const Options& options);

/// Throws InputError if a tile is too large to index.
StoragePlan plan_storage(const Model& model, const TileGrid& grid,
                         const kernels::FieldTable& table);

/// An upper bound on the copies of shared pixels that `tiles` hold.
double shared_copies_bound(const StoragePlan& plan, const Box& tiles);

}  // namespace vartile

#pragma once

#include "kernels/tile_work.hpp"
#include "kernels/transfer.hpp"

namespace vartile::kernels {

/// Calls `use` with the start of each row of the core, in the tile and in the part.
template <class Real, class Sample, class Use>
VARTILE_INLINE void for_core_rows(const TileWork<Real>& work, const HostPart<Sample>& part,
                                  int channel, const Use& use) {
  const Tile& tile = work.tile;
  for_rows(work.team, 0, tile.core[0] * tile.core[1], [&](int row) {
    const int z = row / tile.core[1];
    const int y = row % tile.core[1];
    use(work.start_of(z * work.set.layout.rows + y),
        part.values + tile.offset_in_part +
            ((channel * part.slices + z) * part.rows + y) * part.columns);
  });
}

}  // namespace vartile::kernels

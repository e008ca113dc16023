#pragma once

#include <vector>

#include "decomposition/stencil.hpp"
#include "decomposition/tile_grid.hpp"
#include "kernels/tile_layout.hpp"

namespace vartile {

/// Which pixels the tiles of one rank share with other tiles. Each tile holds a copy of each of
/// its shared pixels in a slot; the copies of other ranks follow in further slots.
struct Overlap {
  struct Neighbour {
    int rank;
    int first_sent;  ///< in `sent`
    int sent;
    int first_received;  ///< counted from the first slot behind the rank's own copies
    int received;
  };

  /// The places of the rank's tiles. Those that share pixels with another rank come first.
  std::vector<Index3> places;
  int border_tiles = 0;
  std::vector<kernels::Tile> tiles;

  std::vector<int> positions;  ///< of the rank's own copies, each within its tile
  std::vector<int> group_starts{0};
  std::vector<int> group_slots;  ///< the copies of each shared pixel, in tile order
  std::vector<int> sent;         ///< the slots that go to each neighbour
  std::vector<Neighbour> neighbours;
  int received = 0;
};

/// The storage that fits the largest tile of `grid` with the halo of `stencil`.
kernels::TileLayout layout_for(const TileGrid& grid, const Stencil& stencil, int dimensions);

/// Needs no communication: neighbours list their common pixels in the same order.
Overlap find_overlap(const TileGrid& grid, const Stencil& stencil,
                     const kernels::TileLayout& layout, int rank, int ranks);

}  // namespace vartile

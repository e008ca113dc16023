#pragma once

#include "kernels/tile_set.hpp"

namespace vartile::kernels {

/// Overwrites u with A P_B u on the cores.
template <class Real>
void blur_tiles(const TileSet<Real>& set);

/// Writes the part of A^T f that falls to each tile to u, and to SharedPixels::value.
template <class Real>
void blur_tiles_backwards(const TileSet<Real>& set);

}  // namespace vartile::kernels

#pragma once

#include "kernels/tile_set.hpp"

namespace vartile::kernels {

/// For one channel, writes A u on the core, or the tile's part of A^T q, to u and to
/// SharedPixels::value.
template <class Real>
void blur_tiles(const TileSet<Real>& set, BlurDirection direction);

}  // namespace vartile::kernels

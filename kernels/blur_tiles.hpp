#pragma once

#include "kernels/tile_set.hpp"

namespace vartile::kernels {

/// Overwrites u with A P_B u on the cores.
template <class Real>
void blur_tiles(const TileSet<Real>& set);

}  // namespace vartile::kernels

#pragma once

// From a problem on a copy of half the width to the tiles of the problem itself.

#include <optional>

#include "kernels/tile_set.hpp"

namespace vartile::kernels {

/// Around this rank's tiles, in the kernels' units.
struct CoarseSolution {
  Image<float> u;                 ///< NaN where it is skipped
  std::optional<Image<float>> p;  ///< as `copy_field` gave it
};

/// Sets p, and u where f is unknown or `everywhere`, on the cores. The values come from spline
/// subdivision, which leaves K^T p = 0 wherever that held.
template <class Real>
void prolong(const TileSet<Real>& set, const CoarseSolution& coarse, bool everywhere);

}  // namespace vartile::kernels

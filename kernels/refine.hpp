#pragma once

// From a problem on a copy of half the width to the tiles of the problem itself.

#include "kernels/transfer.hpp"

namespace vartile::kernels {

/// The coarse solution around this rank's tiles.
struct CoarsePart {
  HostPart<const float> u;  ///< NaN where it is skipped
  const float* p;           ///< as `copy_dual` gave it, or null
  int dimensions;
  int components;
  std::int64_t begin[3];  ///< in the coarse image
};

/// Sets p, and u where f is unknown or `everywhere`, on the cores. The values come from spline
/// subdivision, which leaves K^T p = 0 wherever that held.
template <class Real>
void load_refined(const TileSet<Real>& set, const CoarsePart& coarse, bool everywhere);

}  // namespace vartile::kernels

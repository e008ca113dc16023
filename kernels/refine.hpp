#pragma once

// From a problem on a copy of half the width to the tiles of the problem itself.

#include "kernels/transfer.hpp"

namespace vartile::kernels {

/// Writes p on the cores to `part`, which has a channel for each component of each channel.
template <class Real>
void store_dual(const TileSet<Real>& set, const HostPart<float>& part);

/// The coarse solution around this rank's tiles, and where both lie in their images.
struct CoarsePart {
  HostPart<const float> u;  ///< NaN where it is skipped
  const float* p;           ///< as `store_dual` gave it, or null
  int dimensions;
  std::int64_t begin[3];
  std::int64_t fine_begin[3];
  std::int64_t fine_rows;
  std::int64_t fine_columns;
};

/// Sets p, and u where f is unknown or `everywhere`, on the cores. The values come from spline
/// subdivision, which leaves K^T p = 0 wherever that held.
template <class Real>
void load_refined(const TileSet<Real>& set, const CoarsePart& coarse, bool everywhere);

}  // namespace vartile::kernels

#pragma once

#include "kernels/tile_set.hpp"

namespace vartile::kernels {

template <class Real>
struct Measurement {
  bool with_gap;
  Real low;  ///< the range that the minimiser is taken to keep to, within the bounds
  Real high;
  Real unknown_low;  ///< the same for unknown pixels
  Real unknown_high;
  bool with_escape;
  Real travel;               ///< how far a residual of 1 is still expected to move u
  bool room_follows_travel;  ///< and u is taken to go no further than that
};

/// Writes the sums of each tile to `sums`, in device memory. Their order of summation depends on
/// the tile alone. Sets the field `previous`, if there is one.
template <class Real>
void measure(const TileSet<Real>& set, const Measurement<Real>& what, Sums* sums);

}  // namespace vartile::kernels

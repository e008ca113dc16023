#pragma once

#include "kernels/tile_set.hpp"

namespace vartile::kernels {

struct Measurement {
  bool with_gap = false;
  Range range{};          ///< that the minimiser is taken to keep to, within the bounds
  Range unknown_range{};  ///< the same for unknown pixels
  bool with_violation = false;
  double remaining_step = 0;     ///< how far a residual of 1 is still expected to move u
  bool limits_movement = false;  ///< and u is taken to go no further than that
};

/// Writes the sums of each tile to TileSet::tile_sums. Their order of summation depends on
/// the tile alone. Sets the field `previous`, if there is one.
template <class Real>
void measure(const TileSet<Real>& set, const Measurement& what);

}  // namespace vartile::kernels

#pragma once

#include "kernels/blur.hpp"
#include "kernels/regularizers.hpp"

namespace vartile::kernels {

/// Writes this tile's part of K^T p + A^T q, the slope that the dual variables put on u.
template <class K, class Real>
VARTILE_SWEEP void write_slope(const TileWork<Real>& work, int channel, Real* slope) {
  const TileSet<Real>& set = work.set;
  const Real* p = work.field(set.order.p, channel);
  const int vectors = work.row_vectors();
  work.template for_each_row<K::dimensions, Rows::all>(
      work.first_row(), work.end_row(), [&](const Row<Real>& row, int) {
        for_columns(work.team, vectors,
                    [&](Offset x) { slope[row.start + x] = K::adjoint(row, x, p); });
      });
  work.sync();
  if (!set.energy.blur.present) return;

  load_blur_input(work, channel);
  blur_adjoint(work);
  const Real* from_data = work.scratch(Scratch::blur_output);
  work.for_values(work.first_row(), work.end_row(), [=](Offset i) { slope[i] += from_data[i]; });
  work.sync();
}

}  // namespace vartile::kernels

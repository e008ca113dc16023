#pragma once

#include "kernels/blur.hpp"
#include "kernels/regularizers/list.hpp"

namespace vartile::kernels {

/// Writes this tile's part of K^T p + A^T q to `adjoint`.
template <class K, class Real>
VARTILE_SWEEP void write_adjoint(const TileWork<Real>& work, int channel, Real* adjoint) {
  const TileSet<Real>& set = work.set;
  const Real* p = work.field(Field::p, channel);
  const int vectors = work.row_vectors();
  work.template for_each_row<K::dimensions, Rows::all>(
      work.first_row(), work.end_row(), [&](const Row<Real>& row, int) {
        for_columns(work.team, vectors,
                    [&](Offset x) { adjoint[row.start + x] = K::adjoint(row, x, p); });
      });
  work.sync();
  if (!set.energy.blur.present) return;

  load_blur_input(work, channel);
  blur_adjoint(work);
  const Real* from_data = work.scratch(Scratch::blur_output);
  work.for_values(work.first_row(), work.end_row(), [=](Offset i) { adjoint[i] += from_data[i]; });
  work.sync();
}

}  // namespace vartile::kernels

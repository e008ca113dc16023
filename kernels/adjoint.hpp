#pragma once

#include "kernels/blur.hpp"
#include "kernels/regularizers/list.hpp"

namespace vartile::kernels {

/// Writes this tile's part of K^T p to the rows of `adjoint` from `begin` to `end`.
template <class K, class Real, class Dual>
VARTILE_SWEEP void adjoint_rows(const TileWork<Real>& work, const Dual p, int begin, int end,
                                Real* adjoint) {
  const int vectors = work.row_vectors();
  work.template for_each_row<K::dimensions, Rows::all>(begin, end, [&](const Row<Real>& row, int) {
    for_columns(work.team, vectors,
                [&](Offset x) { adjoint[row.start + x] = K::adjoint(row, x, p); });
  });
}

/// adjoint <- adjoint + A^T q
template <class Real>
VARTILE_SWEEP void add_blur_adjoint(const TileWork<Real>& work, int channel, Real* adjoint) {
  load_blur_input(work, channel);
  blur_adjoint(work);
  const Real* from_data = work.scratch(Scratch::blur_output);
  work.for_values(work.first_row(), work.end_row(), [=](Offset i) { adjoint[i] += from_data[i]; });
  work.sync();
}

/// Writes this tile's part of K^T p + A^T q to `adjoint`.
template <class K, class Real>
VARTILE_INLINE void write_adjoint(const TileWork<Real>& work, int channel, Real* adjoint) {
  work.template with_dual<K::dimensions>(channel, [&](auto p) {
    adjoint_rows<K>(work, p, work.first_row(), work.end_row(), adjoint);
  });
  work.sync();
  if (work.set.energy.blur.present) add_blur_adjoint(work, channel, adjoint);
}

}  // namespace vartile::kernels

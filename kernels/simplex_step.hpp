#pragma once

// The primal step of a segmentation into several regions. Each channel of u is a region's share of
// a pixel, so together they lie on the simplex.

#include "kernels/primal_step.hpp"

namespace vartile::kernels {

/// What the projection onto the simplex takes off `count` values that lie `stride` apart, before it
/// cuts them at 0. Newton's method from below drops a value in each round, or has arrived.
template <class Real>
VARTILE_INLINE Pack<Real> simplex_threshold(const Real* values, Offset stride, int count) {
  const Pack<Real> zero{};
  const Pack<Real> one = zero + 1;
  Pack<Real> threshold = load_pack(values);
  for (int k = 1; k < count; ++k) threshold = larger(threshold, load_pack(values + k * stride));
  threshold -= one;
  for (int round = 1; round < count; ++round) {
    Pack<Real> excess = -one;
    Pack<Real> above = zero;
    for (int k = 0; k < count; ++k) {
      const Pack<Real> rest = load_pack(values + k * stride) - threshold;
      excess += larger(rest, zero);
      above += rest > zero ? one : zero;
    }
    threshold += excess / larger(above, one);
    // Within a region, one value is all that is left.
    Real counts[pack_width<Real>];
    store_pack(counts, above);
    Real most = 0;
    for (const Real left : counts) most = larger(most, left);
    if (most <= 1) break;
  }
  return threshold;
}

/// u <- the projection of damping * (u + tau * (linear - K^T p)), then extrapolation and
/// relaxation. The damping is the same in all channels.
template <class K, class Real>
VARTILE_SWEEP void simplex_rows(const TileWork<Real>& work, int begin, int end,
                                const Step<Real> step) {
  const int channels = work.set.energy.channels;
  const Offset field_stride = work.field(Field::u, 1) - work.field(Field::u, 0);
  Real* moved = work.scratch(Scratch::extrapolated);
  const Offset stride = work.scratch(Scratch::extrapolated, 1) - moved;
  Real* first_u = work.field(Field::u, 0);
  const Real* damping = work.scratch(Scratch::damping);
  Real* threshold = work.scratch(Scratch::threshold);
  const Real* first_linear = work.scratch(Scratch::linear);
  const PlainDual<Real> first_p = work.dual(0);
  const int vectors = work.row_vectors();

  work.template for_each_row<K::dimensions, Rows::all>(begin, end, [&](const Row<Real>& row, int) {
    for (int k = 0; k < channels; ++k) {
      const PlainDual<Real> p{first_p.arrays + k * field_stride, first_p.stride};
      const Real* u = first_u + k * field_stride;
      for_columns(work.team, vectors, [&](Offset x) {
        const Offset i = row.start + x;
        const Real force = first_linear[k * stride + i] - K::adjoint(row, x, p);
        moved[k * stride + i] = (u[i] + step.tau * force) * damping[i];
      });
    }
    for_packs<Real>(work.team, vectors, [&](Offset x) {
      store_pack(threshold + row.start + x,
                 simplex_threshold(moved + row.start + x, stride, channels));
    });
    for (int k = 0; k < channels; ++k) {
      Real* u = first_u + k * field_stride;
      Real* extrapolated = moved + k * stride;
      for_columns(work.team, vectors, [&](Offset x) {
        const Offset i = row.start + x;
        finish_primal_step<true>(step, u[i], larger<Real>(extrapolated[i] - threshold[i], 0), u[i],
                                 extrapolated[i]);
      });
    }
  });
}

}  // namespace vartile::kernels

#pragma once

// The primal step in the metric of a low-pass filter M = (1 - share) I + share B^2, for
// B = I - Laplacian / its norm. K is largest on the finest patterns, which M holds back, so the
// dual step can be longer. It takes three sweeps, each of which reads the rows around its own.

#include "kernels/local_solve.hpp"
#include "kernels/tile_work.hpp"

namespace vartile::kernels {

/// B, on the flat storage of a tile.
template <class Real, int Dimensions>
class LowPass {
 public:
  VARTILE_INLINE LowPass(const TileSet<Real>& set, Real gain)
      : row_(set.layout.pitch), slice_(row_ * set.layout.rows), centre_(gain / 2) {
    const Real per_slice = Dimensions == 3 ? set.energy.inverse_spacing[0] : 0;
    const Real per_row = set.energy.inverse_spacing[1];
    along_row_ = gain / (4 * (1 + per_row * per_row + per_slice * per_slice));
    across_rows_ = along_row_ * per_row * per_row;
    across_slices_ = along_row_ * per_slice * per_slice;
  }

  VARTILE_INLINE Real operator()(const Real* here) const {
    const Real in_plane = centre_ * here[0] + along_row_ * (here[-1] + here[1]) +
                          across_rows_ * (here[-row_] + here[row_]);
    if constexpr (Dimensions == 2) return in_plane;
    return in_plane + across_slices_ * (here[-slice_] + here[slice_]);
  }

 private:
  Offset row_;
  Offset slice_;
  Real centre_;
  Real along_row_ = 0;
  Real across_rows_ = 0;
  Real across_slices_ = 0;
};

/// The filter must find zeros around the tile.
template <class Real>
VARTILE_INLINE void clear_filter_margins(const TileWork<Real>& work, int channel) {
  Real* force = work.scratch(Scratch::force, channel);
  Real* filtered = work.scratch(Scratch::filtered, channel);
  const auto clear = [=](Offset i) { force[i] = filtered[i] = 0; };
  const int reach = work.set.layout.reach;
  work.for_values(work.first_row() - reach, work.first_row(), clear);
  work.for_values(work.end_row(), work.end_row() + reach, clear);
}

/// force <- linear - weight * u - K^T p
template <class K, class Real>
VARTILE_SWEEP void force_rows(const TileWork<Real>& work, int channel, int begin, int end) {
  const Real* u = work.field(Field::u, channel);
  const Real* p = work.field(Field::p, channel);
  const Real* linear = work.scratch(Scratch::linear, channel);
  const Real* weight = work.scratch(Scratch::damping, channel);
  Real* force = work.scratch(Scratch::force, channel);
  const int vectors = work.row_vectors();
  work.template for_each_row<K::dimensions, Rows::all>(begin, end, [&](const Row<Real>& row, int) {
    for_columns(work.team, vectors, [&](Offset x) {
      const Offset i = row.start + x;
      const Real inside = row.before_end * row.columns.before_end(x);
      force[i] = (linear[i] - weight[i] * u[i]) - inside * K::adjoint(row, x, p);
    });
  });
}

/// filtered <- B force
template <int Dimensions, class Real>
VARTILE_SWEEP void filter_rows(const TileWork<Real>& work, int channel, int begin, int end) {
  const Real* force = work.scratch(Scratch::force, channel);
  Real* filtered = work.scratch(Scratch::filtered, channel);
  const LowPass<Real, Dimensions> filter(work.set, 1);
  work.for_values(begin, end, [=](Offset i) { filtered[i] = filter(force + i); });
}

/// u <- u + tau * M force, with extrapolation and relaxation.
template <int Dimensions, class Real>
VARTILE_SWEEP void move_rows(const TileWork<Real>& work, int channel, int begin, int end,
                             const Step<Real> step, Real filtered_share) {
  Real* u = work.field(Field::u, channel);
  // This array turns from the force into u_bar.
  Real* force = work.scratch(Scratch::force, channel);
  const Real* filtered = work.scratch(Scratch::filtered, channel);
  const LowPass<Real, Dimensions> filter(work.set, step.tau * filtered_share);
  const Real direct = step.tau * (1 - filtered_share);
  const Real extrapolation = 1 + step.theta;
  const Real relaxation = 1 + step.over_relaxation;
  work.for_values(begin, end, [=](Offset i) {
    const Real move = direct * force[i] + filter(filtered + i);
    const Real old = u[i];
    force[i] = old + extrapolation * move;
    u[i] = old + relaxation * move;
  });
}

inline constexpr int filtered_sweeps = 3;

/// Sweep number `sweep` of the step, for a quadratic data term without blur or bounds.
template <class K, class Real>
VARTILE_INLINE void filtered_step(const TileWork<Real>& work, const LocalSolve<Real>& solve,
                                  const Step<Real>& step, int sweep, int channel, int begin,
                                  int end) {
  if (sweep == 0) {
    force_rows<K>(work, channel, begin, end);
  } else if (sweep == 1) {
    filter_rows<K::dimensions>(work, channel, begin, end);
  } else {
    move_rows<K::dimensions>(work, channel, begin, end, step, solve.filtered_share);
  }
}

}  // namespace vartile::kernels

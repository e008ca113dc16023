#pragma once

#include "kernels/data_terms/duality.hpp"
#include "kernels/data_terms/list.hpp"
#include "kernels/local_solve.hpp"
#include "kernels/regularizers/list.hpp"
#include "kernels/tile_work.hpp"

namespace vartile::kernels {

/// p + sigma * K u_bar at one pixel.
template <class K, bool Skips, class Masks, class Real>
VARTILE_INLINE Vector<Real, K::components> ascend(const Row<Real>& row, const Masks& masks,
                                                  Offset x, const Vector<Real, K::components>& p,
                                                  const Real* extrapolated, Real sigma,
                                                  const Real* skipped) {
  auto ascended = differences_at<K, Skips>(row, masks, x, extrapolated, sigma, skipped);
  VARTILE_UNROLL
  for (int k = 0; k < K::components; ++k) ascended.at[k] += p.at[k];
  return ascended;
}

/// p <- the projection of p + sigma * K u_bar onto the unit ball, then relaxation.
/// Coupled channels share one ball, so their norm is added up first.
template <class K, bool Coupled, bool Relaxed, bool Skips, bool Weighted = false, class Real,
          class Dual>
VARTILE_SWEEP void dual_rows(const TileWork<Real>& work, const Dual first_p, int begin, int end,
                             const Step<Real> step) {
  const int channels = work.set.energy.channels;
  const Offset channel_stride = work.set.table.arrays() * work.set.fields.stride;
  const Offset scratch_stride = work.set.scratch_table.arrays() * work.set.scratch.stride;
  const Real uniform_sigma = step.sigma / Dual::unit;
  const Real* first_extrapolated = work.scratch(Scratch::extrapolated);
  const Real* first_skipped = work.field(Field::skipped, 0);
  const Real* weights = work.field(Field::dual_scale, 0);
  Real* norms = work.scratch(Scratch::norm);
  const Real over_relaxation = step.over_relaxation;
  const Real reach = (1 + over_relaxation) * Dual::radius;
  const int vectors = work.core_vectors();
  const Pair<int> unmasked = Coupled ? Pair<int>{} : work.unmasked_vectors(K::looks_back);

  work.template for_each_row<K::dimensions, Rows::free>(begin, end, [&](const Row<Real>& row, int) {
    Real* norm = norms + row.start;
    if constexpr (Coupled) {
      for_columns(work.team, vectors, [&](Offset x) { norm[x] = 0; });
      for (int channel = 0; channel < channels; ++channel) {
        const Dual p{first_p.arrays + channel * channel_stride, first_p.stride};
        const Real* extrapolated = first_extrapolated + channel * scratch_stride;
        for_columns(work.team, vectors, [&](Offset x) {
          norm[x] += squared_norm(ascend<K, Skips>(
              row, row.columns, x, components_at<K::components>(p, row.start + x), extrapolated,
              uniform_sigma * row.columns.is_free(x), first_skipped + channel * channel_stride));
        });
      }
    }
    for (int channel = 0; channel < channels; ++channel) {
      const Dual p{first_p.arrays + channel * channel_stride, first_p.stride};
      const Real* extrapolated = first_extrapolated + channel * scratch_stride;
      const auto project = [&](const auto& masks, const Pair<int>& range) {
        for_columns(work.team, range.second - range.first, [&](Offset column) {
          const Offset x = Offset{range.first} * lanes + column;
          const auto old = components_at<K::components>(p, row.start + x);
          const Real sigma = masks.is_free(x) *
                             (Weighted ? uniform_sigma * weights[row.start + x] : uniform_sigma);
          auto next = ascend<K, Skips>(row, masks, x, old, extrapolated, sigma,
                                       first_skipped + channel * channel_stride);
          const Real length = Coupled ? norm[x] : squared_norm(next);
          const Real shrink =
              reach * (1 / square_root(larger(length, Dual::radius * Dual::radius)));
          VARTILE_UNROLL
          for (int k = 0; k < K::components; ++k) {
            next.at[k] *= shrink;
            if constexpr (Relaxed) next.at[k] -= over_relaxation * old.at[k];
          }
          p.store(row.start + x, next);
        });
      };
      if constexpr (!Coupled) project(NoMasks<Real>{}, unmasked);
      const Pair<int> ends[] = {{0, unmasked.first}, {unmasked.second, vectors}};
      for (const Pair<int>& range : ends) project(row.columns, range);
    }
  });
}

template <class K, class Real>
VARTILE_INLINE void dual_step(const TileWork<Real>& work, const Step<Real>& step, int begin,
                              int end) {
  const bool skips = work.set.table.has(Field::skipped);
  if (work.set.energy.couples_channels()) {
    return skips ? dual_rows<K, true, true, true>(work, work.dual(0), begin, end, step)
                 : dual_rows<K, true, true, false>(work, work.dual(0), begin, end, step);
  }
  work.template with_dual<K::dimensions>(0, [&](auto p) {
    if (skips) return dual_rows<K, false, true, true>(work, p, begin, end, step);
    step.over_relaxation != 0 ? dual_rows<K, false, true, false>(work, p, begin, end, step)
                              : dual_rows<K, false, false, false>(work, p, begin, end, step);
  });
}

/// The dual step of the data term, from A u_bar.
/// With `ForBlur`, q is also left where the blur's adjoint takes it from.
template <class Term, bool ForBlur, class Real>
VARTILE_SWEEP void data_dual_rows(const TileWork<Real>& work, int channel, int begin, int end,
                                  const Step<Real> step) {
  const TileSet<Real>& set = work.set;
  const Real alpha = set.energy.alpha;
  const Real* f = work.field(Field::f, channel);
  const Real* predicted =
      ForBlur ? work.scratch(Scratch::blur_output) : work.scratch(Scratch::extrapolated, channel);
  Real* q = work.field(Field::q, channel);
  Real* blur_input = work.scratch(Scratch::blur_input);

  work.for_values(begin, end, [=](Offset i) {
    const Real relaxed =
        ascend_data<Term>(q[i], predicted[i], f[i], step.sigma_data, alpha, step.over_relaxation);
    q[i] = relaxed;
    if constexpr (ForBlur) blur_input[i] = relaxed;
  });
}

template <bool ForBlur, class Real>
VARTILE_INLINE void data_dual_step(const TileWork<Real>& work, int channel, int begin, int end,
                                   const Step<Real>& step) {
  with_data_term(work.set.energy.fidelity, [&](auto term) {
    data_dual_rows<decltype(term), ForBlur>(work, channel, begin, end, step);
  });
}

}  // namespace vartile::kernels

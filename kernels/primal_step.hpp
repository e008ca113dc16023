#pragma once

#include "kernels/local_solve.hpp"
#include "kernels/regularizers.hpp"

namespace vartile::kernels {

/// What the primal step has to do for the data term, beyond its linear and quadratic parts.
enum class Prox { nothing, unit_interval, shrink, add_dual };

/// Writes the part of the local problem that is a quadratic in each pixel: its linear term as
/// Scratch::pull and, if that differs between pixels, its weight as Scratch::damping.
template <class Real>
VARTILE_SWEEP void prepare_local_problem(const TileWork<Real>& work, const LocalSolve<Real>& solve,
                                         int channel) {
  const TileSet<Real>& set = work.set;
  const auto weight_for = [&](DataTerm term) {
    return !set.energy.dual_data && set.energy.data_term == term ? set.energy.alpha : 0;
  };
  const Real quadratic = weight_for(DataTerm::squares);
  const Real absolute = weight_for(DataTerm::absolutes);
  const Real linear = quadratic - weight_for(DataTerm::linear);
  const Real eta = solve.eta;
  const Real tau = solve.steps[0].tau;
  const bool uniform = solve.penalty == Penalty::everywhere;

  const Real* u = work.field(set.order.u, channel);
  const Real* f = work.data(channel);
  Real* pull = work.scratch(Scratch::pull, channel);
  Real* damping = work.scratch(Scratch::damping, channel);
  Real* threshold = work.scratch(Scratch::threshold, channel);
  const auto if_known = [=](Offset i, Real known, Real unknown) {
    return f[i] < no_data<Real> ? known : unknown;
  };

  const int begin = work.first_row();
  const int end = work.end_row();
  if (uniform) {
    work.for_values(begin, end,
                    [=](Offset i) { pull[i] = eta * u[i] + linear * if_known(i, f[i], 0); });
  } else {
    const Real known_damping = 1 / (1 + tau * quadratic);
    work.for_values(begin, end, [=](Offset i) {
      pull[i] = linear * if_known(i, f[i], 0);
      damping[i] = if_known(i, known_damping, 1);
    });
    if (absolute > 0) {
      work.for_values(begin, end, [=](Offset i) { threshold[i] = if_known(i, tau * absolute, 0); });
    }
  }
  work.sync();

  work.for_shared(channel, [&](Offset i, Offset copy) {
    const Real share = if_known(i, uniform ? 1 : work.share_of(copy, channel), 0);
    pull[i] =
        share * linear * f[i] + eta * set.shared.consensus[copy] - set.shared.multiplier[copy];
    if (uniform) return;
    damping[i] = 1 / (1 + tau * (share * quadratic + eta));
    if (absolute > 0) threshold[i] = tau * share * absolute * damping[i];
  });
}

/// u <- prox(damping * (u + tau * (pull - K^T p - A^T q))), then extrapolation and relaxation.
template <class K, Penalty Where, Prox Data, class Real>
VARTILE_SWEEP void primal_rows(const TileWork<Real>& work, int channel, int begin, int end,
                               const Step<Real> step, Real eta) {
  const TileSet<Real>& set = work.set;
  Real* u = work.field(set.order.u, channel);
  Real* extrapolated = work.scratch(Scratch::extrapolated, channel);
  const Real* p = work.field(set.order.p, channel);
  const Real* f = work.data(channel);
  const Real* pull = work.scratch(Scratch::pull, channel);
  const Real* damping = work.scratch(Scratch::damping, channel);
  const Real* threshold = work.scratch(Scratch::threshold, channel);
  const Real* data_dual = set.energy.blur.present  ? work.scratch(Scratch::blur_output)
                          : Data == Prox::add_dual ? work.field(set.order.q, channel)
                                                   : nullptr;
  const Real uniform_damping = 1 / (1 + step.tau * eta);
  const int vectors = work.row_vectors();

  work.template for_each_row<K::dimensions, Rows::all>(begin, end, [&](const Row<Real>& row, int) {
    for_columns(work.team, vectors, [&](Offset x) {
      const Offset i = row.start + x;
      Real force = pull[i] - K::adjoint(row, x, p);
      if constexpr (Data == Prox::add_dual) force -= data_dual[i];

      const Real old = u[i];
      Real next =
          (old + step.tau * force) * (Where == Penalty::shared ? damping[i] : uniform_damping);
      if constexpr (Data == Prox::unit_interval) next = clamped<Real>(next, 0, 1);
      if constexpr (Data == Prox::shrink) {
        next = clamped(f[i], next - threshold[i], next + threshold[i]);
      }
      extrapolated[i] = next + step.theta * (next - old);
      u[i] = Where == Penalty::shared ? next + step.overshoot * (next - old) : next;
    });
  });
}

template <class K, class Real>
VARTILE_INLINE void primal_step(const TileWork<Real>& work, const LocalSolve<Real>& solve,
                                const Step<Real>& step, int channel, int begin, int end) {
  const Energy<Real>& energy = work.set.energy;
  constexpr Penalty everywhere = Penalty::everywhere;
  constexpr Penalty shared = Penalty::shared;
  const Real eta = solve.eta;
  if (solve.penalty == everywhere && energy.dual_data) {
    primal_rows<K, everywhere, Prox::add_dual>(work, channel, begin, end, step, eta);
  } else if (solve.penalty == everywhere) {
    primal_rows<K, everywhere, Prox::unit_interval>(work, channel, begin, end, step, eta);
  } else if (energy.dual_data) {
    primal_rows<K, shared, Prox::add_dual>(work, channel, begin, end, step, eta);
  } else if (energy.data_term == DataTerm::linear) {
    primal_rows<K, shared, Prox::unit_interval>(work, channel, begin, end, step, eta);
  } else if (energy.data_term == DataTerm::absolutes) {
    primal_rows<K, shared, Prox::shrink>(work, channel, begin, end, step, eta);
  } else {
    primal_rows<K, shared, Prox::nothing>(work, channel, begin, end, step, eta);
  }
}

}  // namespace vartile::kernels

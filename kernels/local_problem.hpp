#pragma once

#include "kernels/data_terms/list.hpp"
#include "kernels/local_solve.hpp"
#include "kernels/tile_work.hpp"

namespace vartile::kernels {

/// Moves the anchor after u, and lets it pull.
template <class Real>
VARTILE_SWEEP void add_anchor(const TileWork<Real>& work, const Anchor<Real> pull, int channel) {
  const Real* u = work.field(Field::u, channel);
  const Real* f = work.data(channel);
  Real* anchor = work.field(Field::anchor, channel);
  Real* linear = work.scratch(Scratch::linear, channel);
  work.for_values(work.first_row(), work.end_row(), [=](Offset i) {
    const Real moved = anchor[i] + pull.pace * (u[i] - anchor[i]);
    anchor[i] = moved;
    linear[i] += (f[i] < no_data<Real> ? pull.on_known : pull.on_unknown) * moved;
  });
  work.sync();
}

/// Writes the part of the local problem that is a quadratic in each pixel: its linear term as
/// Scratch::linear and, if that differs between pixels, its weight as Scratch::damping.
template <class Real>
VARTILE_SWEEP void prepare_local_problem(const TileWork<Real>& work, const LocalSolve<Real>& solve,
                                         int channel) {
  const TileSet<Real>& set = work.set;
  const Real alpha = set.energy.dual_data ? 0 : set.energy.alpha;
  Real quadratic = 0;
  Real per_datum = 0;
  Real through_prox = 0;
  with_data_term(set.energy.fidelity, [&](auto term) {
    using Term = decltype(term);
    if constexpr (Term::quadratic) {
      quadratic = Term::curvature * alpha;
      per_datum = Term::linear_factor * alpha;
    } else {
      through_prox = alpha;
    }
  });
  const Real eta = solve.eta;
  const Real tau = solve.steps[0].tau;
  const bool uniform = solve.penalty == Penalty::everywhere;
  const bool anchored = set.table.has(Field::anchor);
  const Anchor<Real> pull = anchored ? solve.anchor : Anchor<Real>{};

  const Real* u = work.field(Field::u, channel);
  const Real* f = work.data(channel);
  const Real* anchor = work.field(Field::anchor, channel);
  Real* linear = work.scratch(Scratch::linear, channel);
  Real* damping = work.scratch(Scratch::damping, channel);
  Real* threshold = work.scratch(Scratch::threshold, channel);
  const Real* marked = work.field(Field::f, channel);
  const auto if_known = [=](Offset i, Real known, Real unknown) {
    return marked[i] < no_data<Real> ? known : unknown;
  };
  const auto damping_for = [&](Real weight) {
    return solve.filtered_share > 0 ? weight : 1 / (1 + tau * weight);
  };

  const int begin = work.first_row();
  const int end = work.end_row();
  if (uniform) {
    work.for_values(begin, end,
                    [=](Offset i) { linear[i] = eta * u[i] + per_datum * if_known(i, f[i], 0); });
  } else {
    const Real known_damping = damping_for(quadratic + pull.on_known);
    const Real unknown_damping = damping_for(pull.on_unknown);
    work.for_values(begin, end, [=](Offset i) {
      linear[i] = per_datum * if_known(i, f[i], 0);
      damping[i] = if_known(i, known_damping, unknown_damping);
    });
    if (through_prox > 0) {
      const Real step = tau * through_prox * known_damping;
      work.for_values(begin, end, [=](Offset i) { threshold[i] = if_known(i, step, 0); });
    }
  }
  work.sync();
  if (anchored) add_anchor(work, pull, channel);

  work.for_shared(channel, [&](Offset i, Offset copy) {
    const Real part = uniform ? 1 : work.share_of(copy, channel);
    const Real share = if_known(i, part, 0);
    const Real held = part * if_known(i, pull.on_known, pull.on_unknown);
    linear[i] =
        share * per_datum * f[i] + eta * set.shared.consensus[copy] - set.shared.multiplier[copy];
    if (uniform) return;
    if (held > 0) linear[i] += held * anchor[i];
    damping[i] = damping_for(share * quadratic + held + eta);
    if (through_prox > 0) threshold[i] = tau * share * through_prox * damping[i];
  });
}

}  // namespace vartile::kernels

#pragma once

#include <type_traits>

#include "kernels/data_terms/list.hpp"
#include "kernels/local_solve.hpp"
#include "kernels/regularizers/list.hpp"
#include "kernels/tile_work.hpp"

namespace vartile::kernels {

/// Stand in for a data term in the primal step: one that is merged into the linear term and the
/// damping, and one that acts through its dual variable.
struct Merged {};
struct Dualized {};

template <bool Relaxed, class Real>
VARTILE_INLINE void finish_primal_step(const Step<Real>& step, Real old, Real next, Real& u,
                                       Real& extrapolated) {
  extrapolated = next + step.theta * (next - old);
  u = Relaxed ? next + step.over_relaxation * (next - old) : next;
}

/// u <- prox(damping * (u + tau * (linear - K^T p - A^T q))), then extrapolation and relaxation.
template <class K, Penalty Where, class Term, bool Bounded, class Real>
VARTILE_SWEEP void primal_rows(const TileWork<Real>& work, int channel, int begin, int end,
                               const Step<Real> step, Real eta) {
  const TileSet<Real>& set = work.set;
  Real* u = work.field(Field::u, channel);
  Real* extrapolated = work.scratch(Scratch::extrapolated, channel);
  const PlainDual<Real> p = work.dual(channel);
  const Real* f = work.data(channel);
  const Real* linear = work.scratch(Scratch::linear, channel);
  const Real* damping = work.scratch(Scratch::damping, channel);
  const Real* threshold = work.scratch(Scratch::threshold, channel);
  constexpr bool dualized = std::is_same_v<Term, Dualized>;
  const Real low = set.energy.low;
  const Real high = set.energy.high;
  const Real* data_dual = set.energy.blur.present ? work.scratch(Scratch::blur_output)
                          : dualized              ? work.field(Field::q, channel)
                                                  : nullptr;
  const Real uniform_damping = 1 / (1 + step.tau * eta);
  const int vectors = work.row_vectors();

  work.template for_each_row<K::dimensions, Rows::all>(begin, end, [&](const Row<Real>& row, int) {
    for_columns(work.team, vectors, [&](Offset x) {
      const Offset i = row.start + x;
      Real force = linear[i] - K::adjoint(row, x, p);
      if constexpr (dualized) force -= data_dual[i];

      const Real old = u[i];
      Real next =
          (old + step.tau * force) * (Where == Penalty::shared ? damping[i] : uniform_damping);
      if constexpr (!dualized && !std::is_same_v<Term, Merged>) {
        next = Term::prox(next, f[i], threshold[i]);
      }
      if constexpr (Bounded) next = clamped(next, low, high);
      finish_primal_step<Where == Penalty::shared>(step, old, next, u[i], extrapolated[i]);
    });
  });
}

template <class K, class Real>
VARTILE_INLINE void primal_step(const TileWork<Real>& work, const LocalSolve<Real>& solve,
                                const Step<Real>& step, int channel, int begin, int end) {
  const Energy<Real>& energy = work.set.energy;
  const auto run = [&](auto where, auto term, auto bounded) {
    primal_rows<K, decltype(where)::value, decltype(term), decltype(bounded)::value>(
        work, channel, begin, end, step, solve.eta);
  };
  constexpr std::integral_constant<Penalty, Penalty::everywhere> everywhere;
  constexpr std::integral_constant<Penalty, Penalty::shared> shared;
  constexpr std::true_type clamps;
  const auto run_plainly = [&](auto term) {
    const bool bounded = energy.low > -no_data<Real> || energy.high < no_data<Real>;
    bounded ? run(shared, term, clamps) : run(shared, term, std::false_type{});
  };
  if (solve.penalty == Penalty::everywhere) {
    energy.dual_data ? run(everywhere, Dualized{}, clamps) : run(everywhere, Merged{}, clamps);
  } else if (energy.dual_data) {
    run_plainly(Dualized{});
  } else {
    with_data_term(energy.fidelity, [&](auto term) {
      if constexpr (decltype(term)::quadratic) {
        run_plainly(Merged{});
      } else {
        run(shared, term, clamps);
      }
    });
  }
}

}  // namespace vartile::kernels

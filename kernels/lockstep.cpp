#include "kernels/lockstep.hpp"

#include "kernels/adjoint.hpp"
#include "kernels/dual_step.hpp"
#include "kernels/primal_step.hpp"

namespace vartile::kernels {
namespace {

template <class Real>
VARTILE_SWEEP void descend_rows(const TileWork<Real>& work, int begin, int end,
                                const Step<Real> step, Real* extrapolated) {
  Real* u = work.field(Field::u, 0);
  const Real* adjoint = work.field(Field::adjoint, 0);
  const Real* weights = work.field(Field::primal_scale, 0);
  const Real low = work.set.energy.low;
  const Real high = work.set.energy.high;
  work.for_values(begin, end, [=](Offset i) {
    const Real old = u[i];
    const Real next = clamped(old - step.tau * weights[i] * adjoint[i], low, high);
    finish_primal_step<true>(step, old, next, u[i], extrapolated[i]);
  });
}

template <class Real>
VARTILE_SWEEP void write_u(const TileWork<Real>& work, Real* part) {
  const Real* u = work.field(Field::u, 0);
  work.for_part_rows(0, [&](Offset row, Offset in_part) {
    for_lanes(work.team, work.tile.core[2], [=](Offset x) { part[in_part + x] = u[row + x]; });
  });
}

/// The regulariser's dual step and K^T p, after `extrapolate` has written rows of u_bar. Each of
/// the three sweeps trails the one before, so that they share the cache.
template <class Real, class Extrapolate>
VARTILE_INLINE void ascend(const TileWork<Real>& work, const Step<Real>& step,
                           const Extrapolate& extrapolate) {
  constexpr int band_values = 2000;
  const TileSet<Real>& set = work.set;
  const int reach = set.layout.reach;
  const int first = work.first_row();
  const int last = work.end_row();
  const int band_rows =
      set.teams.size == 1 ? larger(band_values / set.layout.pitch, 1) : last - first + 2 * reach;
  with_operator<Real>(set.energy.regularizer, set.energy.dimensions, [&](auto regularizer) {
    using K = decltype(regularizer);
    for (int front = first; front < last + 2 * reach; front += band_rows) {
      extrapolate(front, smaller(front + band_rows, last), work.scratch(Scratch::extrapolated));
      work.sync();
      const int begin = larger(front - reach, 0);
      const int end = smaller(front - reach + band_rows, work.end_core_row());
      work.template with_dual<K::dimensions>(0, [&](auto p) {
        set.table.has(Field::skipped)
            ? dual_rows<K, false, true, true, true>(work, p, begin, end, step)
            : dual_rows<K, false, true, false, true>(work, p, begin, end, step);
        work.sync();
        adjoint_rows<K>(work, p, larger(front - 2 * reach, first),
                        smaller(front - 2 * reach + band_rows, last),
                        work.field(Field::adjoint, 0));
      });
    }
  });
}

template <class Real>
struct StepTile {
  Step<Real> step;
  Real* part;
  bool defers_dual;

  KOKKOS_FUNCTION void operator()(const TileWork<Real>& work) const {
    const TileSet<Real>& set = work.set;
    Real* adjoint = work.field(Field::adjoint, 0);
    work.for_shared(0, [&](Offset i, Offset copy) { adjoint[i] = set.shared.adjoint[copy]; });
    work.sync();
    const auto descend = [&](int begin, int end, Real* u_bar) {
      descend_rows(work, begin, end, step, u_bar);
    };
    defers_dual ? descend(work.first_row(), work.end_row(), adjoint) : ascend(work, step, descend);
    work.sync();
    const Real* u = work.field(Field::u, 0);
    if (step.over_relaxation == 0) {
      work.for_shared(0, [&](Offset i, Offset copy) { set.shared.consensus[copy] = u[i]; });
    }
    write_u(work, part);
  }
};

template <class Real>
struct DeferredStep {
  Step<Real> step;

  KOKKOS_FUNCTION void operator()(const TileWork<Real>& work) const {
    const Real* kept = work.field(Field::adjoint, 0);
    ascend(work, step, [&](int begin, int end, Real* u_bar) {
      work.for_values(begin, end, [=](Offset i) { u_bar[i] = kept[i]; });
    });
    work.sync();
  }
};

template <class Real>
VARTILE_SWEEP void add_part(const TileWork<Real>& work, const Real* part) {
  Real* adjoint = work.field(Field::adjoint, 0);
  work.for_part_rows(0, [&](Offset row, Offset in_part) {
    for_lanes(work.team, work.tile.core[2],
              [=](Offset x) { adjoint[row + x] += part[in_part + x]; });
  });
  work.sync();
  work.for_shared(0, [&](Offset i, Offset copy) { work.set.shared.adjoint[copy] = adjoint[i]; });
}

template <class Real>
struct FinishTile {
  int first_deferred;
  DeferredStep<Real> deferred;
  const Real* part;

  KOKKOS_FUNCTION void operator()(const TileWork<Real>& work) const {
    if (work.index >= first_deferred) deferred(work);
    add_part(work, part);
  }
};

template <class Real>
struct ChangeMetric {
  const Real* part;

  KOKKOS_FUNCTION void operator()(const TileWork<Real>& work) const {
    Real* primal = work.field(Field::primal_scale, 0);
    Real* dual = work.field(Field::dual_scale, 0);
    work.for_part_rows(0, [&](Offset row, Offset in_part) {
      const Real* metric = part + in_part;
      for_lanes(work.team, work.tile.core[2], [=](Offset x) {
        primal[row + x] *= dual[row + x] * metric[x];
        dual[row + x] = 1 / metric[x];
      });
    });
  }
};

}  // namespace

template <class Real>
void change_metric(const TileSet<Real>& set, const Real* part) {
  for_each_tile("vartile::lockstep::change_metric", set, ChangeMetric<Real>{part});
}

template <class Real>
void step_together(const TileSet<Real>& set, const Step<Real>& step, Real* part, bool defers_dual) {
  for_each_tile("vartile::lockstep::step", set, StepTile<Real>{step, part, defers_dual});
}

template <class Real>
void take_deferred_step(const TileSet<Real>& set, int begin, int end, const Step<Real>& step) {
  for_each_tile("vartile::lockstep::deferred_step", set, begin, end, DeferredStep<Real>{step});
}

template <class Real>
void add_data_adjoint(const TileSet<Real>& set, int begin, int end, const Real* part,
                      int first_deferred, const Step<Real>& step, CommunicationHook* hook) {
  for_each_tile("vartile::lockstep::add_data_adjoint", set, begin, end,
                FinishTile<Real>{first_deferred, {step}, part}, hook);
}

// NOLINTBEGIN(bugprone-macro-parentheses): a type takes none
#define VARTILE_FOR_REAL(Real)                                                         \
  template void change_metric(const TileSet<Real>&, const Real*);                      \
  template void step_together(const TileSet<Real>&, const Step<Real>&, Real*, bool);   \
  template void take_deferred_step(const TileSet<Real>&, int, int, const Step<Real>&); \
  template void add_data_adjoint(const TileSet<Real>&, int, int, const Real*, int,     \
                                 const Step<Real>&, CommunicationHook*);
// NOLINTEND(bugprone-macro-parentheses)
VARTILE_FOR_REAL(float)
VARTILE_FOR_REAL(double)

}  // namespace vartile::kernels

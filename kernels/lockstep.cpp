#include "kernels/lockstep.hpp"

#include "kernels/dual_step.hpp"
#include "kernels/part_rows.hpp"

namespace vartile::kernels {
namespace {

template <class Real>
VARTILE_SWEEP void descend_rows(const TileWork<Real>& work, int begin, int end,
                                const Step<Real> step, Real* extrapolated) {
  Real* u = work.field(Field::u, 0);
  const Real* adjoint = work.field(Field::adjoint, 0);
  const Real* weights = work.field(Field::tau, 0);
  const Real low = work.set.energy.low;
  const Real high = work.set.energy.high;
  work.for_values(begin, end, [=](Offset i) {
    const Real old = u[i];
    const Real next = clamped(old - step.tau * weights[i] * adjoint[i], low, high);
    extrapolated[i] = next + (next - old);
    u[i] = next + step.over_relaxation * (next - old);
  });
}

template <class K, class Real>
VARTILE_SWEEP void adjoint_rows(const TileWork<Real>& work, int begin, int end) {
  const Real* p = work.field(Field::p, 0);
  Real* adjoint = work.field(Field::adjoint, 0);
  const int vectors = work.row_vectors();
  work.template for_each_row<K::dimensions, Rows::all>(begin, end, [&](const Row<Real>& row, int) {
    for_columns(work.team, vectors,
                [&](Offset x) { adjoint[row.start + x] = K::adjoint(row, x, p); });
  });
}

template <class Real>
VARTILE_SWEEP void write_u(const TileWork<Real>& work, const HostPart<Real>& part) {
  const Real* u = work.field(Field::u, 0);
  for_core_rows(work, part, 0, [&](Offset row, Real* values) {
    for_lanes(work.team, work.tile.core[2], [=](Offset x) { values[x] = u[row + x]; });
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
      set.table.has(Field::skipped)
          ? dual_rows<K, false, true, true, true>(work, begin, end, step)
          : dual_rows<K, false, true, false, true>(work, begin, end, step);
      work.sync();
      adjoint_rows<K>(work, larger(front - 2 * reach, first),
                      smaller(front - 2 * reach + band_rows, last));
    }
  });
}

template <class Real>
struct StepTile {
  Step<Real> step;
  HostPart<Real> part;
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
struct TakeFromPart {
  Field field;
  HostPart<const Real> part;
  bool adds;

  VARTILE_SWEEP void operator()(const TileWork<Real>& work) const {
    Real* target = work.field(field, 0);
    const bool keeps = adds;
    for_core_rows(work, part, 0, [&](Offset row, const Real* values) {
      for_lanes(work.team, work.tile.core[2], [=](Offset x) {
        const Real kept = target[row + x];
        target[row + x] = (keeps ? kept : 0) + values[x];
      });
    });
    work.sync();
    if (!adds) return;
    work.for_shared(0, [&](Offset i, Offset copy) { work.set.shared.adjoint[copy] = target[i]; });
  }
};

template <class Real>
struct FinishTile {
  int first_deferred;
  DeferredStep<Real> deferred;
  TakeFromPart<Real> add;

  KOKKOS_FUNCTION void operator()(const TileWork<Real>& work) const {
    if (work.index >= first_deferred) deferred(work);
    add(work);
  }
};

template <class Real>
struct GiveToPart {
  HostPart<Real> part;

  KOKKOS_FUNCTION void operator()(const TileWork<Real>& work) const { write_u(work, part); }
};

}  // namespace

template <class Real>
void set_on_cores(const TileSet<Real>& set, Field field, const HostPart<const Real>& part) {
  for_each_tile("vartile::lockstep::set", set, 0, set.count,
                TakeFromPart<Real>{field, part, false});
}

template <class Real>
void get_u_on_cores(const TileSet<Real>& set, const HostPart<Real>& part) {
  for_each_tile("vartile::lockstep::get", set, 0, set.count, GiveToPart<Real>{part});
}

template <class Real>
void step_together(const TileSet<Real>& set, const Step<Real>& step, const HostPart<Real>& part,
                   bool defers_dual) {
  for_each_tile("vartile::lockstep::step", set, 0, set.count,
                StepTile<Real>{step, part, defers_dual});
}

template <class Real>
void take_deferred_step(const TileSet<Real>& set, int begin, int end, const Step<Real>& step) {
  for_each_tile("vartile::lockstep::deferred_step", set, begin, end, DeferredStep<Real>{step});
}

template <class Real>
void add_data_adjoint(const TileSet<Real>& set, int begin, int end,
                      const HostPart<const Real>& part, int first_deferred, const Step<Real>& step,
                      Meanwhile* meanwhile) {
  for_each_tile("vartile::lockstep::add_data_adjoint", set, begin, end,
                FinishTile<Real>{first_deferred, {step}, {Field::adjoint, part, true}}, meanwhile);
}

#define VARTILE_FOR_REAL(Real)                                                                     \
  template void set_on_cores(const TileSet<Real>&, Field, const HostPart<const Real>&);            \
  template void get_u_on_cores(const TileSet<Real>&, const HostPart<Real>&);                       \
  template void step_together(const TileSet<Real>&, const Step<Real>&, const HostPart<Real>&,      \
                              bool);                                                               \
  template void take_deferred_step(const TileSet<Real>&, int, int, const Step<Real>&);             \
  template void add_data_adjoint(const TileSet<Real>&, int, int, const HostPart<const Real>&, int, \
                                 const Step<Real>&, Meanwhile*);
VARTILE_FOR_REAL(float)
VARTILE_FOR_REAL(double)

}  // namespace vartile::kernels

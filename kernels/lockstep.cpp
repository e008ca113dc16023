#include "kernels/lockstep.hpp"

#include "kernels/dual_step.hpp"
#include "kernels/part_rows.hpp"

namespace vartile::kernels {
namespace {

template <class Real>
VARTILE_SWEEP void descend_rows(const TileWork<Real>& work, int begin, int end,
                                const Step<Real> step) {
  Real* u = work.field(Field::u, 0);
  Real* extrapolated = work.scratch(Scratch::extrapolated);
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

template <class Real>
struct StepTile {
  Step<Real> step;
  HostPart<Real> part;
  int band_rows;

  /// Each of the three sweeps trails the one before, so that they share the cache.
  template <class K>
  VARTILE_INLINE void sweep(const TileWork<Real>& work) const {
    const int reach = work.set.layout.reach;
    const int first = work.first_row();
    const int last = work.end_row();
    for (int front = first; front < last + 2 * reach; front += band_rows) {
      descend_rows(work, front, smaller(front + band_rows, last), step);
      work.sync();
      const int begin = larger(front - reach, 0);
      const int end = smaller(front - reach + band_rows, work.end_core_row());
      work.set.table.has(Field::skipped)
          ? dual_rows<K, false, true, true, true>(work, begin, end, step)
          : dual_rows<K, false, true, false, true>(work, begin, end, step);
      work.sync();
      adjoint_rows<K>(work, larger(front - 2 * reach, first),
                      smaller(front - 2 * reach + band_rows, last));
    }
  }

  KOKKOS_FUNCTION void operator()(const TileWork<Real>& work) const {
    const TileSet<Real>& set = work.set;
    Real* adjoint = work.field(Field::adjoint, 0);
    work.for_shared(0, [&](Offset i, Offset copy) { adjoint[i] = set.shared.adjoint[copy]; });
    work.sync();
    with_operator<Real>(set.energy.regularizer, set.energy.dimensions,
                        [&](auto regularizer) { sweep<decltype(regularizer)>(work); });
    const Real* u = work.field(Field::u, 0);
    if (step.over_relaxation == 0) {
      work.for_shared(0, [&](Offset i, Offset copy) { set.shared.consensus[copy] = u[i]; });
    }
    write_u(work, part);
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
void step_together(const TileSet<Real>& set, const Step<Real>& step, const HostPart<Real>& part) {
  constexpr int band_values = 2000;
  const TileLayout& layout = set.layout;
  const int all_rows = layout.end_row - layout.first_row + 2 * layout.reach;
  const int band_rows = set.teams.size == 1 ? larger(band_values / layout.pitch, 1) : all_rows;
  for_each_tile("vartile::lockstep::step", set, 0, set.count,
                StepTile<Real>{step, part, band_rows});
}

template <class Real>
void add_data_adjoint(const TileSet<Real>& set, const HostPart<const Real>& part) {
  for_each_tile("vartile::lockstep::add_data_adjoint", set, 0, set.count,
                TakeFromPart<Real>{Field::adjoint, part, true});
}

#define VARTILE_FOR_REAL(Real)                                                                 \
  template void set_on_cores(const TileSet<Real>&, Field, const HostPart<const Real>&);        \
  template void get_u_on_cores(const TileSet<Real>&, const HostPart<Real>&);                   \
  template void step_together(const TileSet<Real>&, const Step<Real>&, const HostPart<Real>&); \
  template void add_data_adjoint(const TileSet<Real>&, const HostPart<const Real>&);
VARTILE_FOR_REAL(float)
VARTILE_FOR_REAL(double)

}  // namespace vartile::kernels

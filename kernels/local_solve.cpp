#include "kernels/local_solve.hpp"

#include "kernels/adjoint.hpp"
#include "kernels/blur.hpp"
#include "kernels/dual_step.hpp"
#include "kernels/filtered_step.hpp"
#include "kernels/local_problem.hpp"
#include "kernels/primal_step.hpp"
#include "kernels/simplex_step.hpp"

namespace vartile::kernels {
namespace {

/// An iteration is a dual sweep, and one or several primal ones.
template <class Real>
VARTILE_INLINE int sweeps_per_iteration(const LocalSolve<Real>& solve) {
  return 1 + (solve.filtered_share > 0 ? filtered_sweeps : 1);
}

/// The sweep with this number in a local solve.
template <class Real>
struct Sweep {
  const Step<Real>& step;
  int primal;  ///< its number among the primal sweeps of its iteration
  bool is_dual;

  VARTILE_INLINE Sweep(const LocalSolve<Real>& solve, int number)
      : step(solve.steps[number / sweeps_per_iteration(solve)]),
        primal(number % sweeps_per_iteration(solve) - (solve.dual_first ? 1 : 0)),
        is_dual(primal < 0 || primal + 1 == sweeps_per_iteration(solve)) {}
};

/// A sweep without blur, on those of the given rows that it concerns.
template <class K, class Real>
VARTILE_INLINE void sweep_rows(const TileWork<Real>& work, const LocalSolve<Real>& solve,
                               const Sweep<Real>& sweep, int begin, int end) {
  begin = larger(begin, sweep.is_dual ? 0 : work.first_row());
  end = smaller(end, sweep.is_dual ? work.end_core_row() : work.end_row());
  if (begin >= end) return;
  if (sweep.is_dual) dual_step<K>(work, sweep.step, begin, end);
  const bool is_on_simplex = work.set.energy.is_on_simplex();
  // Only TV measures the boundaries of regions.
  if constexpr (!K::looks_back) {
    if (!sweep.is_dual && is_on_simplex) simplex_rows<K>(work, begin, end, sweep.step);
  }
  for (int channel = 0; channel < work.set.energy.channels && !is_on_simplex; ++channel) {
    if (!sweep.is_dual && solve.filtered_share > 0) {
      filtered_step<K>(work, solve.filtered_share, sweep.step, sweep.primal, channel, begin, end);
    } else if (!sweep.is_dual) {
      primal_step<K>(work, solve, sweep.step, channel, begin, end);
    } else if (work.set.energy.dual_data) {
      data_dual_step<false>(work, channel, begin, end, sweep.step);
    }
  }
  work.sync();
}

/// A lone thread moves several iterations through the tile at once, each sweep trailing the one
/// before by the stencil's reach, so that rows are reused while they are still in its cache.
/// A wide team takes all rows at a time. The arithmetic is the same.
template <class K, class Real>
VARTILE_INLINE void iterate_in_waves(const TileWork<Real>& work, const LocalSolve<Real>& solve,
                                     int band_rows, int sweeps_per_wave) {
  const int reach = work.set.layout.reach;
  const int sweeps = sweeps_per_iteration(solve) * solve.iterations;
  for (int first = 0; first < sweeps; first += sweeps_per_wave) {
    const int count = smaller(sweeps_per_wave, sweeps - first);
    const int last_front = work.end_row() + (count - 1) * reach;
    for (int front = work.first_row(); front < last_front; front += band_rows) {
      for (int k = 0; k < count; ++k) {
        sweep_rows<K>(work, solve, {solve, first + k}, front - k * reach,
                      front - k * reach + band_rows);
      }
    }
  }
}

template <class K, class Real>
VARTILE_INLINE void iterate_with_blur(const TileWork<Real>& work, const LocalSolve<Real>& solve) {
  const int channels = work.set.energy.channels;
  load_blur_input(work, 0);
  for (int number = 0; number < sweeps_per_iteration(solve) * solve.iterations; ++number) {
    const Sweep<Real> sweep(solve, number);
    if (sweep.is_dual) dual_step<K>(work, sweep.step, 0, work.end_core_row());
    work.sync();
    for (int channel = 0; channel < channels; ++channel) {
      if (sweep.is_dual) {
        blur_extrapolated(work, channel);
        data_dual_step<true>(work, channel, 0, work.end_core_row(), sweep.step);
      } else {
        if (channels > 1) load_blur_input(work, channel);
        blur_adjoint(work);
        primal_step<K>(work, solve, sweep.step, channel, work.first_row(), work.end_row());
      }
      work.sync();
    }
  }
}

template <class Real>
struct SolveTile {
  LocalSolve<Real> solve;
  int band_rows;
  int sweeps_per_wave;

  template <class K>
  VARTILE_INLINE void iterate(const TileWork<Real>& work) const {
    for (int channel = 0; channel < work.set.energy.channels; ++channel) {
      prepare_local_problem(work, solve, channel);
      if (solve.dual_first) {
        work.copy(work.scratch(Scratch::extrapolated, channel), work.field(Field::u, channel));
      }
    }
    work.sync();
    work.set.energy.blur.present ? iterate_with_blur<K>(work, solve)
                                 : iterate_in_waves<K>(work, solve, band_rows, sweeps_per_wave);
  }

  KOKKOS_FUNCTION void operator()(const TileWork<Real>& work) const {
    const TileSet<Real>& set = work.set;
    with_operator<Real>(set.energy.regularizer, set.energy.dimensions, [&](auto regularizer) {
      using K = decltype(regularizer);
      if (solve.iterations > 0 && set.is_fixed[work.index] == 0) iterate<K>(work);
      for (int channel = 0; channel < set.energy.channels; ++channel) {
        const Real* u = work.field(Field::u, channel);
        work.for_shared(channel, [&](Offset i, Offset copy) { set.shared.value[copy] = u[i]; });
        if (!solve.publish_adjoint || work.tile.copies == 0) continue;
        Real* adjoint = work.scratch(Scratch::linear, channel);
        write_adjoint<K>(work, channel, adjoint);
        work.for_shared(channel,
                        [&](Offset i, Offset copy) { set.shared.adjoint[copy] = adjoint[i]; });
      }
    });
  }
};

}  // namespace

template <class Real>
void solve_locally(const TileSet<Real>& set, int begin, int end, const LocalSolve<Real>& solve,
                   CommunicationHook* hook) {
  const TileLayout& layout = set.layout;
  SolveTile<Real> kernel{solve, layout.end_row - layout.first_row, 1};
  if (runs_on_host && set.teams.size == 1) {
    // A plane's wave stays in the core's own cache, and a brick's in the shared one.
    constexpr int band_values = 6000;
    constexpr int iterations_per_wave = 10;
    kernel.band_rows = larger(band_values / layout.pitch, layout.reach);
    kernel.sweeps_per_wave = iterations_per_wave * sweeps_per_iteration(solve);
  }
  for_each_tile("vartile::solver::solve_locally", set, begin, end, kernel, hook);
}

template void solve_locally(const TileSet<float>&, int, int, const LocalSolve<float>&,
                            CommunicationHook*);
template void solve_locally(const TileSet<double>&, int, int, const LocalSolve<double>&,
                            CommunicationHook*);

}  // namespace vartile::kernels

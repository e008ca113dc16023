#include "kernels/local_solve.hpp"

#include "kernels/adjoint.hpp"
#include "kernels/blur.hpp"
#include "kernels/dual_step.hpp"
#include "kernels/primal_step.hpp"

namespace vartile::kernels {
namespace {

/// An iteration is a primal and a dual half.
template <class Real>
VARTILE_INLINE bool is_dual(const LocalSolve<Real>& solve, int half) {
  return (half % 2 == 0) == solve.dual_first;
}

/// One half of an iteration without blur, on those of the given rows that it concerns.
template <class K, class Real>
VARTILE_INLINE void sweep_rows(const TileWork<Real>& work, const LocalSolve<Real>& solve, int half,
                               int begin, int end) {
  const Step<Real>& step = solve.steps[half / 2];
  const bool dual = is_dual(solve, half);
  begin = larger(begin, dual ? 0 : work.first_row());
  end = smaller(end, dual ? work.end_core_row() : work.end_row());
  if (begin >= end) return;
  if (dual) dual_step<K>(work, step, begin, end);
  for (int channel = 0; channel < work.set.energy.channels; ++channel) {
    if (!dual) {
      primal_step<K>(work, solve, step, channel, begin, end);
    } else if (work.set.energy.dual_data) {
      data_dual_step<false>(work, channel, begin, end, step);
    }
  }
  work.sync();
}

/// A lone thread moves several iterations through the tile at once, each half trailing the one
/// before by the stencil's reach, so that rows are reused while they are still in its cache.
/// A wide team takes all rows at a time. The arithmetic is the same.
template <class K, class Real>
VARTILE_INLINE void iterate_in_waves(const TileWork<Real>& work, const LocalSolve<Real>& solve,
                                     int band_rows, int halves_per_wave) {
  const int reach = work.set.layout.reach;
  const int halves = 2 * solve.iterations;
  for (int first = 0; first < halves; first += halves_per_wave) {
    const int count = smaller(halves_per_wave, halves - first);
    const int last_front = work.end_row() + (count - 1) * reach;
    for (int front = work.first_row(); front < last_front; front += band_rows) {
      for (int k = 0; k < count; ++k) {
        sweep_rows<K>(work, solve, first + k, front - k * reach, front - k * reach + band_rows);
      }
    }
  }
}

template <class K, class Real>
VARTILE_INLINE void iterate_with_blur(const TileWork<Real>& work, const LocalSolve<Real>& solve) {
  const int channels = work.set.energy.channels;
  load_blur_input(work, 0);
  for (int half = 0; half < 2 * solve.iterations; ++half) {
    const Step<Real>& step = solve.steps[half / 2];
    const bool dual = is_dual(solve, half);
    if (dual) dual_step<K>(work, step, 0, work.end_core_row());
    work.sync();
    for (int channel = 0; channel < channels; ++channel) {
      if (dual) {
        blur_extrapolated(work, channel);
        data_dual_step<true>(work, channel, 0, work.end_core_row(), step);
      } else {
        if (channels > 1) load_blur_input(work, channel);
        blur_adjoint(work);
        primal_step<K>(work, solve, step, channel, work.first_row(), work.end_row());
      }
      work.sync();
    }
  }
}

template <class Real>
struct SolveTile {
  LocalSolve<Real> solve;
  int band_rows;
  int halves_per_wave;

  KOKKOS_FUNCTION void operator()(const TileWork<Real>& work) const {
    const TileSet<Real>& set = work.set;
    for (int channel = 0; channel < set.energy.channels; ++channel) {
      prepare_local_problem(work, solve, channel);
      if (solve.dual_first) {
        work.copy(work.scratch(Scratch::extrapolated, channel), work.field(Field::u, channel));
      }
    }
    work.sync();

    with_operator<Real>(set.energy.regularizer, set.energy.dimensions, [&](auto regularizer) {
      using K = decltype(regularizer);
      if (set.energy.blur.present) {
        iterate_with_blur<K>(work, solve);
      } else {
        iterate_in_waves<K>(work, solve, band_rows, halves_per_wave);
      }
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
void solve_locally(const TileSet<Real>& set, int begin, int end, const LocalSolve<Real>& solve) {
  const TileLayout& layout = set.layout;
  SolveTile<Real> kernel{solve, layout.end_row - layout.first_row, 1};
  if (runs_on_host && set.teams.size == 1) {
    // Per array, a band and the rows between a wave's halves fit a few times into a core's cache.
    constexpr int band_values = 6000;
    constexpr int trailing_values = 32000;
    kernel.band_rows = larger(band_values / layout.pitch, layout.reach);
    kernel.halves_per_wave = clamped(trailing_values / layout.pitch / layout.reach, 2, 20);
  }
  for_each_tile("vartile::solver::solve_locally", set, begin, end, kernel);
}

template void solve_locally(const TileSet<float>&, int, int, const LocalSolve<float>&);
template void solve_locally(const TileSet<double>&, int, int, const LocalSolve<double>&);

}  // namespace vartile::kernels

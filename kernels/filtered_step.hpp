#pragma once

// The primal step in the metric of a low-pass filter M = (1 - share) I + share B^2, for
// B = I - Laplacian / its norm. K is largest on the finest patterns, which M holds back, so the
// dual step can be longer. It takes three sweeps, each of which reads the rows around its own.
//
// The Laplacian ends at the edges of the tile's pixels, as K does: with zeros beyond, it would take
// them for fine patterns and hold them back. The filter counts columns from the halo.

#include "kernels/local_solve.hpp"
#include "kernels/tile_work.hpp"

namespace vartile::kernels {

inline constexpr int filtered_sweeps = 3;

/// Calls `store(i, result(i, passed))` for each position in the rows from `begin` to `end` that
/// hold pixels, where `passed` is `gain` times B `source`.
template <int Dimensions, class Real, class Result, class Store>
VARTILE_INLINE void low_pass(const TileWork<Real>& work, int begin, int end, const Real* source,
                             Real gain, const Result& result, const Store& store) {
  const Tile& tile = work.tile;
  const Real per_slice = Dimensions == 3 ? work.set.energy.inverse_spacing[0] : 0;
  const Real per_row = work.set.energy.inverse_spacing[1];
  const Real along_row = gain / (4 * (1 + per_row * per_row + per_slice * per_slice));
  const Real across_rows = along_row * per_row * per_row;
  const Real across_slices = along_row * per_slice * per_slice;
  const Real centre = gain / 2;
  const Offset pitch = work.set.layout.pitch;
  const int rows = work.set.layout.rows;
  const int first = -tile.before[0] * rows - tile.before[1];
  const auto last = [&](int a) { return tile.before[a] + tile.core[a] + tile.after[a] - 1; };
  constexpr int group = runs_on_host ? 16 : 1;

  // Rows with the same neighbours go in one loop, whose results at their ends are then replaced.
  const auto pass_rows = [&](int number, int count, int z, int y) {
    const Real* above = y > 0 ? source - pitch : source;
    const Real* below = y < last(1) ? source + pitch : source;
    const Real* before = z > 0 ? source - pitch * rows : source;
    const Real* behind = z < last(0) ? source + pitch * rows : source;
    const auto at = [&](Offset i, Offset left, Offset right) {
      Real passed = centre * source[i] + along_row * (source[left] + source[right]) +
                    across_rows * (above[i] + below[i]);
      if constexpr (Dimensions == 3) passed += across_slices * (before[i] + behind[i]);
      return result(i, passed);
    };
    const Offset start = number * pitch;
    const int inwards = smaller(last(columns), 1);
    decltype(at(0, 0, 0)) ends[group][2];
    for (int row = 0; row < count; ++row) {
      const Offset left = start + row * pitch;
      const Offset right = left + last(columns);
      ends[row][0] = at(left, left, left + inwards);
      ends[row][1] = at(right, right - inwards, right);
    }
    // On a GPU no lane may store before all have read.
    Kokkos::single(Kokkos::PerThread(work.team), [] {});
    for_columns(work.team, count * work.row_vectors(),
                [&](Offset x) { store(start + x, at(start + x, start + x - 1, start + x + 1)); });
    Kokkos::single(Kokkos::PerThread(work.team), [&] {
      for (int row = 0; row < count; ++row) {
        store(start + row * pitch, ends[row][0]);
        store(start + row * pitch + last(columns), ends[row][1]);
      }
    });
  };
  begin = larger(begin, first);
  for_rows(work.team, 0, (end - begin + group - 1) / group, [&](int item) {
    const int stop = smaller(begin + (item + 1) * group, end);
    for (int number = begin + item * group, count = 0; number < stop; number += count) {
      const int z = Dimensions == 3 ? (number - first) / rows : 0;
      const int y = number - first - z * rows;
      count = y > 0 && y < last(1) ? smaller(stop - number, last(1) - y) : 1;
      if (z <= last(0) && y <= last(1)) pass_rows(number, count, z, y);
    }
  });
}

/// force <- linear - weight * u - K^T p
template <class K, class Real, class Dual>
VARTILE_SWEEP void force_rows(const TileWork<Real>& work, const Dual p, int channel, int begin,
                              int end) {
  const Real* u = work.field(Field::u, channel);
  const Real* linear = work.scratch(Scratch::linear, channel);
  const Real* weight = work.scratch(Scratch::damping, channel);
  Real* force = work.scratch(Scratch::force, channel);
  const int vectors = work.row_vectors();
  work.template for_each_row<K::dimensions, Rows::all>(begin, end, [&](const Row<Real>& row, int) {
    for_columns(work.team, vectors, [&](Offset x) {
      const Offset i = row.start + x;
      force[i] = (linear[i] - weight[i] * u[i]) - K::adjoint(row, x, p);
    });
  });
}

/// filtered <- B force
template <int Dimensions, class Real>
VARTILE_SWEEP void filter_rows(const TileWork<Real>& work, int channel, int begin, int end) {
  Real* filtered = work.scratch(Scratch::filtered, channel);
  const Real* force = work.scratch(Scratch::force, channel) - work.tile.before[2];
  low_pass<Dimensions, Real>(
      work, begin, end, force, 1, [](Offset /*i*/, Real passed) { return passed; },
      [=](Offset i, Real passed) { filtered[i] = passed; });
}

/// u <- u + tau * M force, then extrapolation and relaxation.
template <int Dimensions, class Real>
VARTILE_SWEEP void move_rows(const TileWork<Real>& work, int channel, int begin, int end,
                             Real share, const Step<Real> step) {
  const int halo = work.tile.before[2];
  Real* u = work.field(Field::u, channel) - halo;
  Real* extrapolated = work.scratch(Scratch::extrapolated, channel) - halo;
  const Real* force = work.scratch(Scratch::force, channel) - halo;
  const Real direct = step.tau * (1 - share);
  const Real extrapolation = 1 + step.theta;
  const Real relaxation = 1 + step.over_relaxation;
  low_pass<Dimensions>(
      work, begin, end, work.scratch(Scratch::filtered, channel), step.tau * share,
      [=](Offset i, Real passed) {
        const Real move = direct * force[i] + passed;
        return Pair<Real>{u[i] + extrapolation * move, u[i] + relaxation * move};
      },
      [=](Offset i, const Pair<Real>& moved) {
        extrapolated[i] = moved.first;
        u[i] = moved.second;
      });
}

/// Sweep number `sweep` of the step, for a quadratic data term without blur or bounds.
template <class K, class Real>
VARTILE_INLINE void filtered_step(const TileWork<Real>& work, Real share, const Step<Real>& step,
                                  int sweep, int channel, int begin, int end) {
  if (sweep == 0) {
    work.template with_dual<K::dimensions>(
        channel, [&](auto p) { force_rows<K>(work, p, channel, begin, end); });
  } else if (sweep == 1) {
    filter_rows<K::dimensions>(work, channel, begin, end);
  } else {
    move_rows<K::dimensions>(work, channel, begin, end, share, step);
  }
}

}  // namespace vartile::kernels

#include "kernels/prolongation.hpp"

#include "kernels/device_array.hpp"
#include "kernels/regularizers/list.hpp"
#include "kernels/tile_work.hpp"

namespace vartile::kernels {
namespace {

/// The weights of a fine pixel's own coarse one, and of those before and behind it, along an axis.
/// Each difference along it raises the spline's degree, and shifts it by half a pixel.
VARTILE_INLINE Vector<float, 3> spline_weights(const Difference& taken, int axis, bool odd) {
  const bool ahead = taken.ahead == axis;
  const bool back = taken.back == axis;
  const bool centred = ahead != back && odd == ahead;
  const float nearer = (ahead && back ? 5.0F : centred ? 2.0F : ahead || back ? 8.0F : 4.0F) / 16;
  const float farther = (ahead && back ? 1.0F : centred ? 2.0F : 0.0F) / 16;
  return {{odd ? farther : nearer, 1 - nearer - farther, odd ? nearer : farther}};
}

template <class Real>
struct Prolong {
  struct {
    const float* u;
    const float* p;
    int dimensions;
    int components;  ///< 0 without a p
    Offset begin[3];
    Offset size[3];
  } coarse;
  bool everywhere;

  KOKKOS_FUNCTION void operator()(const TileWork<Real>& work) const {
    const Energy<Real>& energy = work.set.energy;
    with_operator<Real>(energy.regularizer, energy.dimensions, [&](auto regularizer) {
      using K = decltype(regularizer);
      for (int channel = 0; channel < energy.channels; ++channel) {
        work.template for_each_row<K::dimensions, Rows::core>(
            0, work.end_core_row(), [&](const Row<Real>& row, int number) {
              load_u(work, number, channel);
              work.template with_dual<K::dimensions>(channel, [&](auto p) {
                for (int k = 0; k < K::components; ++k) load_p<K>(work, p, row, number, channel, k);
              });
            });
      }
    });
  }

  [[nodiscard]] VARTILE_INLINE Offset start_of(int array) const {
    return array * coarse.size[0] * coarse.size[1] * coarse.size[2];
  }

  VARTILE_INLINE void load_u(const TileWork<Real>& work, int number, int channel) const {
    const Real* prolonged = prolong_row(work, number, coarse.u + start_of(channel), {});
    const Real* f = work.field(Field::f, channel) + work.start_of(number);
    Real* u = work.field(Field::u, channel) + work.start_of(number);
    const Real least_replaced = everywhere ? -no_data<Real> : no_data<Real>;
    for_lanes(work.team, work.tile.core[2], [=](Offset x) {
      const Real kept = u[x];
      const Real guess = is_nan(prolonged[x]) ? kept : prolonged[x];
      u[x] = f[x] < least_replaced ? kept : guess;
    });
  }

  /// p must stay zero where K has no row: at the image's edges, and beside skipped pixels.
  template <class K, class Dual>
  VARTILE_INLINE void load_p(const TileWork<Real>& work, const Dual p, const Row<Real>& row,
                             int number, int channel, int k) const {
    const Difference taken = K::difference(k);
    // A coarse copy of two slices is a plane, and lacks some components.
    int source = Difference::none;
    for (int other = 0; other < coarse.components; ++other) {
      const Difference its = K::difference(other, coarse.dimensions);
      if (its.ahead == taken.ahead && its.back == taken.back) source = other;
    }
    const bool needs_next = taken.ahead != taken.back;
    const bool needs_previous = taken.back != Difference::none;
    if (source == Difference::none ||
        (needs_next && taken.ahead != columns && row.has_next[taken.ahead] == 0) ||
        (needs_previous && taken.back != columns && row.has_previous[taken.back] == 0)) {
      return;
    }
    const Real* prolonged =
        prolong_row(work, number, coarse.p + start_of(channel * coarse.components + source), taken);
    const Real* exists = row.columns.of(taken.back == columns    ? Mask::has_previous
                                        : taken.ahead == columns ? Mask::has_next
                                                                 : Mask::in_core);
    const Offset start = row.start;
    for_lanes(work.team, work.tile.core[2],
              [=](Offset x) { p.store(k, start + x, exists[x] * prolonged[x] / Dual::unit); });
    if (!work.set.table.has(Field::skipped)) return;
    const Real* skipped = work.field(Field::skipped, channel);
    for_lanes(work.team, work.tile.core[2], [&](Offset x) {
      if (K::reads(row, x, skipped).at[k] > 0) p.store(k, start + x, 0);
    });
  }

  /// One row of the core from the coarse `values`, in scratch. Beyond the image u repeats its last
  /// value, and p is zero along its differences. A NaN neighbour counts as the pixel's own value.
  VARTILE_SWEEP const Real* prolong_row(const TileWork<Real>& work, int number, const float* values,
                                        const Difference taken) const {
    const Offset fine[3] = {work.tile.corner[0] + number / work.set.layout.rows,
                            work.tile.corner[1] + number % work.set.layout.rows,
                            work.tile.corner[2]};
    const Offset* length = coarse.size;
    const auto place = [&](int axis, int step) {
      return fine[axis] / 2 - coarse.begin[axis] + step;
    };
    const auto inside = [&](int axis, int step) {
      return clamped<Offset>(place(axis, step), 0, length[axis] - 1);
    };
    const auto counts = [&](int axis, int step) {
      return inside(axis, step) == place(axis, step) || (taken.ahead != axis && taken.back != axis);
    };
    const auto weight = [&](int axis, int step) {
      if (axis < 3 - work.set.energy.dimensions) return step == 0 ? 1.0F : 0.0F;
      return counts(axis, step) ? spline_weights(taken, axis, fine[axis] % 2 == 1).at[step + 1] : 0;
    };
    const auto line = [&](int z, int y) {
      return values + (inside(0, z) * length[1] + inside(1, y)) * length[2];
    };

    // Across slices and rows first, for the coarse columns of the tile and one on each side.
    const int shift = static_cast<int>(fine[2] % 2);
    const int pairs = (shift + work.tile.core[2] + 1) / 2;
    const Offset first = inside(columns, -1);
    const int count = static_cast<int>(inside(columns, pairs) + 1 - first);
    const Offset own_row = work.start_of(work.team.team_rank());
    Real* sums = work.scratch(Scratch::extrapolated) + own_row + 1;
    Real* from_first = sums + (first - place(columns, 0));
    float shares[9];
    const float* lines[9];
    const float across_slices[] = {weight(0, -1), weight(0, 0), weight(0, 1)};
    const float across_rows[] = {weight(1, -1), weight(1, 0), weight(1, 1)};
    VARTILE_UNROLL
    for (int k = 0; k < 9; ++k) {
      shares[k] = across_slices[k / 3] * across_rows[k % 3];
      lines[k] = line(k / 3 - 1, k % 3 - 1) + first;
    }
    for_lanes(work.team, count, [&](Offset x) {
      const float own = lines[4][x];
      float sum = 0;
      VARTILE_UNROLL
      for (int k = 0; k < 9; ++k) {
        const float other = lines[k][x];
        sum += shares[k] * (is_nan(other) ? own : other);
      }
      from_first[x] = sum;
    });
    for_lanes(work.team, 2, [&](Offset side) {
      const int step = side == 0 ? -1 : pairs;
      sums[step] = counts(columns, step) ? sums[inside(columns, step) - place(columns, 0)] : 0;
    });

    const auto even = spline_weights(taken, columns, false);
    const auto odd = spline_weights(taken, columns, true);
    Real* prolonged = work.scratch(Scratch::linear) + own_row;
    for_lanes(work.team, pairs, [=](Offset x) {
      const Real here = sums[x];
      const Real before = is_nan(sums[x - 1]) ? here : sums[x - 1];
      const Real behind = is_nan(sums[x + 1]) ? here : sums[x + 1];
      prolonged[2 * x] = even.at[0] * before + even.at[1] * here + even.at[2] * behind;
      prolonged[2 * x + 1] = odd.at[0] * before + odd.at[1] * here + odd.at[2] * behind;
    });
    return prolonged + shift;
  }
};

}  // namespace

template <class Real>
void prolong(const TileSet<Real>& set, const CoarseSolution& coarse, bool everywhere) {
  const auto u = mirror_of(coarse.u.values);
  const auto p = coarse.p ? mirror_of(coarse.p->values) : DeviceArray<float>();
  const auto& [begin, end] = coarse.u.part;
  const int components = coarse.p ? coarse.p->channels / coarse.u.channels : 0;
  for_each_tile("vartile::solver::prolong", set,
                Prolong<Real>{{u.data(),
                               p.data(),
                               coarse.u.size[0] > 1 ? 3 : 2,
                               components,
                               {begin[0], begin[1], begin[2]},
                               {end[0] - begin[0], end[1] - begin[1], end[2] - begin[2]}},
                              everywhere});
}

template void prolong(const TileSet<float>&, const CoarseSolution&, bool);
template void prolong(const TileSet<double>&, const CoarseSolution&, bool);

}  // namespace vartile::kernels

#include "kernels/transfer.hpp"

#include <limits>

#include "kernels/host_samples.hpp"
#include "kernels/part_rows.hpp"

namespace vartile::kernels {
namespace {

/// The nearest Sample that does not lie beyond `bound`, seen from `other`.
template <class Sample>
Sample rounded_towards(double bound, double other) {
  const auto nearest = static_cast<Sample>(bound);
  const bool beyond = other > bound ? nearest < bound : nearest > bound;
  return beyond ? std::nextafter(nearest, static_cast<Sample>(other)) : nearest;
}

template <class Real, class Sample>
struct LoadTile {
  HostPart<const Sample> part;
  Affine map;
  Start start;

  VARTILE_SWEEP void operator()(const TileWork<Real>& work) const {
    const TileSet<Real>& set = work.set;
    const int rows = static_cast<int>(set.fields.stride / set.layout.pitch);
    const int first_row = set.layout.first_row - set.layout.reach;
    for (int channel = 0; channel < set.energy.channels; ++channel) {
      Real* const first_array = work.field(Field::u, channel);
      for (int which = 0; which < set.table.arrays(); ++which) {
        Real* field = first_array + which * set.fields.stride;
        const Real blank = field == work.field(Field::f, channel) ? no_data<Real> : 0;
        work.for_values(first_row, first_row + rows, [=](Offset i) { field[i] = blank; });
      }
      work.sync();
      load_core(work, channel);
    }
  }

  VARTILE_INLINE void load_core(const TileWork<Real>& work, int channel) const {
    Real* f = work.field(Field::f, channel);
    Real* u = work.field(Field::u, channel);
    const Affine to_data = map;
    const auto origin = static_cast<Real>(start.from_data.origin);
    const auto factor = static_cast<Real>(start.from_data.factor);
    const auto low = static_cast<Real>(start.low);
    const auto high = static_cast<Real>(start.high);
    const auto least_data = static_cast<Real>(start.least_data);
    const auto unknown = static_cast<Real>(start.unknown);
    for_core_rows(work, part, channel, [&](Offset row, const Sample* samples) {
      for_lanes(work.team, work.tile.core[2], [=](Offset x) {
        const auto data = static_cast<Real>((samples[x] - to_data.origin) * to_data.factor);
        const Real first = clamped((data - origin) * factor, low, high);
        f[row + x] = is_known(data) ? larger(data, least_data) : no_data<Real>;
        u[row + x] = is_known(data) ? first : unknown;
      });
      if (!work.set.table.has(Field::skipped)) return;
      Real* skipped = work.field(Field::skipped, channel) + row;
      for_lanes(work.team, work.tile.core[2],
                [=](Offset x) { skipped[x] = is_nan(samples[x]) ? 1 : 0; });
    });
  }
};

template <class Real, class Sample>
struct LoadGuesses {
  HostPart<const Sample> part;
  Affine map;
  bool everywhere;

  VARTILE_SWEEP void operator()(const TileWork<Real>& work) const {
    const Affine to_data = map;
    const Real least_replaced = everywhere ? -no_data<Real> : no_data<Real>;
    for (int channel = 0; channel < work.set.energy.channels; ++channel) {
      const Real* f = work.field(Field::f, channel);
      Real* u = work.field(Field::u, channel);
      for_core_rows(work, part, channel, [&](Offset row, const Sample* samples) {
        for_lanes(work.team, work.tile.core[2], [=](Offset x) {
          const auto guess = static_cast<Real>((samples[x] - to_data.origin) * to_data.factor);
          const Real kept = u[row + x];
          u[row + x] = f[row + x] < least_replaced || !is_known(guess) ? kept : guess;
        });
      });
    }
  }
};

template <class Real, class Sample>
struct StoreTile {
  HostPart<Sample> part;
  Affine map;
  bool keep_unmoved;
  Sample low;
  Sample high;

  VARTILE_SWEEP void operator()(const TileWork<Real>& work) const {
    const double origin = map.origin;
    const double unit = 1 / map.factor;
    const bool skips = work.set.table.has(Field::skipped);
    const Sample lowest = low;
    const Sample highest = high;
    const Real never = keep_unmoved ? 0 : no_data<Real>;
    for (int channel = 0; channel < work.set.energy.channels; ++channel) {
      Real* u = work.scratch(Scratch::extrapolated, channel);
      const Real* f = work.field(Field::f, channel);
      work.assemble_image(u, channel);
      for_core_rows(work, part, channel, [&](Offset row, Sample* samples) {
        for_lanes(work.team, work.tile.core[2], [=](Offset x) {
          const auto moved = static_cast<Sample>(origin + unit * u[row + x]);
          const Sample kept = samples[x];
          const Sample result =
              clamped(u[row + x] == f[row + x] + never ? kept : moved, lowest, highest);
          samples[x] = skips && is_nan(kept) ? kept : result;
        });
      });
    }
  }
};

template <class Real, class Sample>
struct CopyDual {
  HostPart<Sample> box;
  Offset corner[3];
  int components;

  KOKKOS_FUNCTION void operator()(const TileWork<Real>& work) const {
    const Offset size[3] = {box.slices, box.rows, box.columns};
    Offset in_box[3];
    int in_tile[3];
    int count[3];
    for (int a = 0; a < 3; ++a) {
      const Offset first = larger(corner[a], work.tile.corner[a]);
      const Offset end = smaller(corner[a] + size[a], work.tile.corner[a] + work.tile.core[a]);
      if (first >= end) return;
      in_box[a] = first - corner[a];
      in_tile[a] = static_cast<int>(first - work.tile.corner[a]);
      count[a] = static_cast<int>(end - first);
    }
    for (int k = 0; k < work.set.energy.channels * components; ++k) {
      Real* field = work.field(Field::p, k / components) + k % components * work.set.fields.stride;
      for_rows(work.team, 0, count[0] * count[1], [&](int row) {
        const int z = row / count[1];
        const int y = row % count[1];
        Real* p = field + work.start_of((in_tile[0] + z) * work.set.layout.rows + in_tile[1] + y) +
                  in_tile[2];
        Sample* values = box.values +
                         ((k * size[0] + in_box[0] + z) * size[1] + in_box[1] + y) * size[2] +
                         in_box[2];
        for_lanes(work.team, count[2], [=](Offset x) { copy(p[x], values[x]); });
      });
    }
  }

  using Value = std::remove_const_t<Sample>;
  static VARTILE_INLINE void copy(Real& p, const Value& value) { p = static_cast<Real>(value); }
  static VARTILE_INLINE void copy(Real& p, Value& value) { value = static_cast<Value>(p); }
};

template <class Real>
struct FindFixedTiles {
  bool keeps_known;

  KOKKOS_FUNCTION void operator()(const TileWork<Real>& work) const {
    const TileSet<Real>& set = work.set;
    const bool skips = set.table.has(Field::skipped);
    const auto note = [&](bool moves) {
      if (moves) Kokkos::atomic_exchange(set.is_fixed + work.index, 0);
    };
    for (int channel = 0; channel < set.energy.channels; ++channel) {
      const Real* f = work.field(Field::f, channel);
      const Real* skipped = work.field(Field::skipped, channel);
      const auto can_move = [=](Offset i) {
        return !((skips && skipped[i] > 0) || (keeps_known && f[i] < no_data<Real>));
      };
      work.template for_each_row<3, Rows::core>(
          0, work.end_core_row(), [&](const Row<Real>& row, int) {
            note(largest_of(work.team, work.tile.core[2], 0,
                            [&](Offset x) { return can_move(row.start + x) ? 1 : 0; }) > 0);
          });
      work.for_shared(channel, [&](Offset i, Offset /*copy*/) { note(can_move(i)); });
    }
  }
};

template <class Real>
struct AssignField {
  Field to;
  Field from;

  KOKKOS_FUNCTION void operator()(const TileWork<Real>& work) const {
    for (int channel = 0; channel < work.set.energy.channels; ++channel) {
      work.copy(work.field(to, channel), work.set.table.has(from) ? work.field(from, channel)
                                                                  : work.scratch(Scratch::zeros));
    }
  }
};

template <class Real>
struct TradeShared {
  Field field;
  bool adopt;

  KOKKOS_FUNCTION void operator()(const TileWork<Real>& work) const {
    const TileLayout& layout = work.set.layout;
    for (int channel = 0; channel < work.set.energy.channels; ++channel) {
      Real* values = work.field(field, channel);
      work.for_shared(channel, [&](Offset i, Offset copy) {
        Real& published = work.set.shared.value[copy];
        if (adopt) {
          values[i] = published;
          return;
        }
        const int row = static_cast<int>(i) / layout.pitch;
        const bool in_core = i >= 0 && row < work.end_core_row() &&
                             row % layout.rows < work.tile.core[1] &&
                             i - work.start_of(row) < work.tile.core[2];
        published = in_core ? values[i] : 0;
      });
    }
  }
};

}  // namespace

template <class Real, class Sample>
void load_tiles(const TileSet<Real>& set, const HostPart<const Sample>& part, const Affine& map,
                const Start& start) {
  const auto held = on_device(part.values, values_in(part, set.energy.channels));
  LoadTile<Real, Sample> kernel{part, map, start};
  kernel.part.values = held.data();
  for_each_tile("vartile::solver::load_tiles", set, 0, set.count, kernel);
}

template <class Real, class Sample>
void load_guesses(const TileSet<Real>& set, const HostPart<const Sample>& part, const Affine& map,
                  bool everywhere) {
  const auto held = on_device(part.values, values_in(part, set.energy.channels));
  LoadGuesses<Real, Sample> kernel{part, map, everywhere};
  kernel.part.values = held.data();
  for_each_tile("vartile::solver::load_guesses", set, 0, set.count, kernel);
}

template <class Real, class Sample>
void store_tiles(const TileSet<Real>& set, const HostPart<Sample>& part, const Affine& map,
                 bool keep_unmoved, const Bounds& bounds) {
  const std::int64_t count = values_in(part, set.energy.channels);
  const auto held = on_device(part.values, count);
  StoreTile<Real, Sample> kernel{part, map, keep_unmoved,
                                 rounded_towards<Sample>(bounds.low, bounds.high),
                                 rounded_towards<Sample>(bounds.high, bounds.low)};
  kernel.part.values = held.data();
  for_each_tile("vartile::solver::store_tiles", set, 0, set.count, kernel);
  Kokkos::deep_copy(Borrowed<Sample, Kokkos::HostSpace>(part.values, count), held);
}

template <class Real, class Sample>
void copy_dual(const TileSet<Real>& set, const HostPart<Sample>& values, const Index3& corner,
               int components) {
  const std::int64_t count = values_in(values, set.energy.channels * components);
  if (count == 0) return;
  const auto held = on_device(values.values, count);
  CopyDual<Real, Sample> kernel{values, {corner[0], corner[1], corner[2]}, components};
  kernel.box.values = held.data();
  for_each_tile("vartile::solver::copy_dual", set, 0, set.count, kernel);
  if constexpr (!std::is_const_v<Sample>) {
    Kokkos::deep_copy(Borrowed<Sample, Kokkos::HostSpace>(values.values, count), held);
  }
}

template <class Real>
void find_fixed_tiles(const TileSet<Real>& set, bool keeps_known) {
  Kokkos::deep_copy(Borrowed<int>(set.is_fixed, set.count), 1);
  for_each_tile("vartile::solver::find_fixed_tiles", set, 0, set.count,
                FindFixedTiles<Real>{keeps_known});
}

template <class Real>
void assign_field(const TileSet<Real>& set, Field to, Field from) {
  for_each_tile("vartile::solver::assign_field", set, 0, set.count, AssignField<Real>{to, from});
}

template <class Real>
void publish_from_cores(const TileSet<Real>& set, Field field) {
  for_each_tile("vartile::solver::publish", set, 0, set.count, TradeShared<Real>{field, false});
}

template <class Real>
void adopt_published(const TileSet<Real>& set, Field field) {
  for_each_tile("vartile::solver::adopt", set, 0, set.count, TradeShared<Real>{field, true});
}

#define VARTILE_FOR_SAMPLE(Real, Sample)                                                         \
  template void load_tiles(const TileSet<Real>&, const HostPart<const Sample>&, const Affine&,   \
                           const Start&);                                                        \
  template void load_guesses(const TileSet<Real>&, const HostPart<const Sample>&, const Affine&, \
                             bool);                                                              \
  template void copy_dual(const TileSet<Real>&, const HostPart<Sample>&, const Index3&, int);    \
  template void copy_dual(const TileSet<Real>&, const HostPart<const Sample>&, const Index3&,    \
                          int);                                                                  \
  template void store_tiles(const TileSet<Real>&, const HostPart<Sample>&, const Affine&, bool,  \
                            const Bounds&);
#define VARTILE_FOR_REAL(Real)                                    \
  VARTILE_FOR_SAMPLE(Real, float)                                 \
  VARTILE_FOR_SAMPLE(Real, double)                                \
  template void find_fixed_tiles(const TileSet<Real>&, bool);     \
  template void assign_field(const TileSet<Real>&, Field, Field); \
  template void publish_from_cores(const TileSet<Real>&, Field);  \
  template void adopt_published(const TileSet<Real>&, Field);
VARTILE_FOR_REAL(float)
VARTILE_FOR_REAL(double)

}  // namespace vartile::kernels

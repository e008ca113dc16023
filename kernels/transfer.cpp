#include "kernels/transfer.hpp"

#include <type_traits>

#include "kernels/tile_work.hpp"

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
  const Sample* part;
  Affine map;
  Start start;

  VARTILE_SWEEP void operator()(const TileWork<Real>& work) const {
    const TileSet<Real>& set = work.set;
    const int rows = static_cast<int>(set.fields.stride / set.layout.pitch);
    const int first_row = set.layout.first_row - set.layout.reach;
    for (int channel = 0; channel < set.energy.channels; ++channel) {
      Real* const first_array = work.field(Field::u, channel);
      for (int which = 0; which < set.table.arrays() && !start.is_warm; ++which) {
        Real* field = first_array + which * set.fields.stride;
        const Real blank = field == work.field(Field::f, channel) ? no_data<Real> : 0;
        work.for_values(first_row, first_row + rows, [=](Offset i) { field[i] = blank; });
      }
      work.sync();
      start.is_warm ? load_core<true>(work, channel) : load_core<false>(work, channel);
    }
  }

  template <bool Warm>
  VARTILE_INLINE void load_core(const TileWork<Real>& work, int channel) const {
    const Affine to_data = map;
    const auto origin = static_cast<Real>(start.from_data.origin);
    const auto factor = static_cast<Real>(start.from_data.factor);
    const auto least_data = static_cast<Real>(start.least_data);
    const auto unknown = static_cast<Real>(start.unknown);
    const auto residual_factor = static_cast<Real>(start.residual_factor);
    const Real follows_below = residual_factor > 0 ? no_data<Real> : -no_data<Real>;
    const Pair<Real> bounds = rounded<Real>(start.bounds);
    work.for_part_rows(channel, [&](Offset row, Offset in_part) {
      const Sample* samples = part + in_part;
      Real* f = work.field(Field::f, channel) + row;
      Real* u = work.field(Field::u, channel) + row;
      for_lanes(work.team, work.tile.core[2], [=](Offset x) {
        const auto data = static_cast<Real>((samples[x] - to_data.origin) * to_data.factor);
        const Real datum = is_known(data) ? larger(data, least_data) : no_data<Real>;
        const Real cold = is_known(data) ? (data - origin) * factor : unknown;
        const Real kept = u[x];
        const Real moved = datum + residual_factor * (f[x] < no_data<Real> ? kept - f[x] : 0);
        f[x] = datum;
        u[x] = clamped(!Warm                   ? cold
                       : datum < follows_below ? moved
                                               : kept,
                       bounds.first, bounds.second);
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
  const Sample* part;
  Affine map;
  Real least_replaced;
  Pair<Real> bounds;

  VARTILE_SWEEP void operator()(const TileWork<Real>& work) const {
    const LoadGuesses own = *this;
    for (int channel = 0; channel < work.set.energy.channels; ++channel) {
      const Real* f = work.field(Field::f, channel);
      Real* u = work.field(Field::u, channel);
      work.for_part_rows(channel, [&](Offset row, Offset in_part) {
        for_lanes(work.team, work.tile.core[2], [=](Offset x) {
          const auto guess =
              static_cast<Real>((own.part[in_part + x] - own.map.origin) * own.map.factor);
          const Real kept = u[row + x];
          const Real allowed = clamped(guess, own.bounds.first, own.bounds.second);
          u[row + x] = f[row + x] < own.least_replaced || !is_known(guess) ? kept : allowed;
        });
      });
    }
  }
};

template <class Real, class Sample>
struct StoreTile {
  const Sample* samples;
  Sample* result;
  Affine map;
  bool keep_unmoved;
  Pair<Sample> bounds;

  VARTILE_SWEEP void operator()(const TileWork<Real>& work) const {
    const StoreTile own = *this;
    const double unit = 1 / map.factor;
    const bool skips = work.set.table.has(Field::skipped);
    const Real never = keep_unmoved ? 0 : no_data<Real>;
    for (int channel = 0; channel < work.set.energy.channels; ++channel) {
      Real* u = work.scratch(Scratch::extrapolated, channel);
      const Real* f = work.field(Field::f, channel);
      work.assemble_image(u, channel);
      work.for_part_rows(channel, [&](Offset row, Offset in_part) {
        for_lanes(work.team, work.tile.core[2], [=](Offset x) {
          const auto moved = static_cast<Sample>(own.map.origin + unit * u[row + x]);
          const Sample kept = own.samples[in_part + x];
          const Sample allowed = clamped(u[row + x] == f[row + x] + never ? kept : moved,
                                         own.bounds.first, own.bounds.second);
          own.result[in_part + x] = skips && is_nan(kept) ? kept : allowed;
        });
      });
    }
  }
};

template <class Real, class Sample>
struct CopyField {
  Field field;
  int components;
  Sample* box;
  Offset begin[3];
  Offset end[3];

  KOKKOS_FUNCTION void operator()(const TileWork<Real>& work) const {
    Offset size[3];
    Offset in_box[3];
    int in_tile[3];
    int count[3];
    for (int a = 0; a < 3; ++a) {
      const Offset first = larger(begin[a], work.tile.corner[a]);
      const Offset last = smaller(end[a], work.tile.corner[a] + work.tile.core[a]);
      if (first >= last) return;
      size[a] = end[a] - begin[a];
      in_box[a] = first - begin[a];
      in_tile[a] = static_cast<int>(first - work.tile.corner[a]);
      count[a] = static_cast<int>(last - first);
    }
    for (int k = 0; k < work.set.energy.channels * components; ++k) {
      const auto copy_rows = [&](auto stored) {
        for_rows(work.team, 0, count[0] * count[1], [&](int row) {
          const int z = row / count[1];
          const int y = row % count[1];
          const Offset own =
              work.start_of((in_tile[0] + z) * work.set.layout.rows + in_tile[1] + y) + in_tile[2];
          Sample* values =
              box + ((k * size[0] + in_box[0] + z) * size[1] + in_box[1] + y) * size[2] + in_box[2];
          const int component = k % components;
          for_lanes(work.team, count[2],
                    [=](Offset x) { copy(stored, component, own + x, values[x]); });
        });
      };
      // Any other field is stored as a plain p is.
      field == Field::p
          ? work.template with_dual<3>(k / components, copy_rows)
          : copy_rows(PlainDual<Real>{work.field(field, k / components), work.set.fields.stride});
    }
  }

  using Value = std::remove_const_t<Sample>;
  template <class Stored>
  static VARTILE_INLINE void copy(const Stored& stored, int k, Offset i, const Value& value) {
    stored.store(k, i, static_cast<Real>(value) / Stored::unit);
  }
  template <class Stored>
  static VARTILE_INLINE void copy(const Stored& stored, int k, Offset i, Value& value) {
    value = static_cast<Value>(Stored::unit * stored.at(k, i));
  }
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
      const auto can_move = [=, keeps = keeps_known](Offset i) {
        return !((skips && skipped[i] > 0) || (keeps && f[i] < no_data<Real>));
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
  bool clears;

  KOKKOS_FUNCTION void operator()(const TileWork<Real>& work) const {
    for (int channel = 0; channel < work.set.energy.channels; ++channel) {
      Real* target = work.field(to, channel);
      if (clears) {
        work.for_values(work.first_row(), work.end_row(), [=](Offset i) { target[i] = 0; });
      } else {
        work.copy(target, work.field(from, channel));
      }
    }
  }
};

template <class Real>
struct TradeShared {
  Field field;
  Trade trade;

  KOKKOS_FUNCTION void operator()(const TileWork<Real>& work) const {
    const TileLayout& layout = work.set.layout;
    for (int channel = 0; channel < work.set.energy.channels; ++channel) {
      Real* values = work.field(field, channel);
      work.for_shared(channel, [&](Offset i, Offset copy) {
        Real& published = work.set.shared.value[copy];
        if (trade == Trade::adopt) {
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
void load_tiles(const TileSet<Real>& set, const Sample* samples, const Affine& map,
                const Start& start) {
  for_each_tile("vartile::solver::load_tiles", set, LoadTile<Real, Sample>{samples, map, start});
}

template <class Real, class Sample>
void load_guesses(const TileSet<Real>& set, const Sample* samples, const Affine& map,
                  bool everywhere, const Range& bounds) {
  for_each_tile("vartile::solver::load_guesses", set,
                LoadGuesses<Real, Sample>{samples, map, everywhere ? -no_data<Real> : no_data<Real>,
                                          rounded<Real>(bounds)});
}

template <class Real, class Sample>
void store_tiles(const TileSet<Real>& set, const Sample* samples, Sample* result, const Affine& map,
                 bool keep_unmoved, const Bounds& bounds) {
  const Pair<Sample> inner{rounded_towards<Sample>(bounds.low, bounds.high),
                           rounded_towards<Sample>(bounds.high, bounds.low)};
  for_each_tile("vartile::solver::store_tiles", set,
                StoreTile<Real, Sample>{samples, result, map, keep_unmoved, inner});
}

template <class Real, class Sample>
void copy_field(const TileSet<Real>& set, Field field, const Box& box, Sample* values) {
  const auto& [begin, end] = box;
  for_each_tile("vartile::solver::copy_field", set,
                CopyField<Real, Sample>{field,
                                        set.components(field),
                                        values,
                                        {begin[0], begin[1], begin[2]},
                                        {end[0], end[1], end[2]}});
}

template <class Real>
void find_fixed_tiles(const TileSet<Real>& set, bool keeps_known) {
  copy_and_wait(Borrowed<int>(set.is_fixed, set.count), 1);
  for_each_tile("vartile::solver::find_fixed_tiles", set, FindFixedTiles<Real>{keeps_known});
}

template <class Real>
void assign_field(const TileSet<Real>& set, Field to, std::optional<Field> from) {
  for_each_tile("vartile::solver::assign_field", set,
                AssignField<Real>{to, from.value_or(to), !from});
}

template <class Real>
void trade_shared(const TileSet<Real>& set, Field field, Trade trade) {
  for_each_tile("vartile::solver::trade_shared", set, TradeShared<Real>{field, trade});
}

// NOLINTBEGIN(bugprone-macro-parentheses): a type takes none
#define VARTILE_FOR_SAMPLE(Real, Sample)                                                       \
  template void load_tiles(const TileSet<Real>&, const Sample*, const Affine&, const Start&);  \
  template void load_guesses(const TileSet<Real>&, const Sample*, const Affine&, bool,         \
                             const Range&);                                                    \
  template void copy_field(const TileSet<Real>&, Field, const Box&, Sample*);                  \
  template void copy_field(const TileSet<Real>&, Field, const Box&, const Sample*);            \
  template void store_tiles(const TileSet<Real>&, const Sample*, Sample*, const Affine&, bool, \
                            const Bounds&);
// NOLINTEND(bugprone-macro-parentheses)
#define VARTILE_FOR_REAL(Real)                                                   \
  VARTILE_FOR_SAMPLE(Real, float)                                                \
  VARTILE_FOR_SAMPLE(Real, double)                                               \
  template void find_fixed_tiles(const TileSet<Real>&, bool);                    \
  template void assign_field(const TileSet<Real>&, Field, std::optional<Field>); \
  template void trade_shared(const TileSet<Real>&, Field, Trade);
VARTILE_FOR_REAL(float)
VARTILE_FOR_REAL(double)

}  // namespace vartile::kernels

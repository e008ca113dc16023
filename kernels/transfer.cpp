#include "kernels/transfer.hpp"

#include <limits>

#include "kernels/tile_work.hpp"

namespace vartile::kernels {
namespace {

/// Host values where kernels can reach them; no copy is made on a CPU.
template <class Sample>
auto on_device(Sample* values, std::int64_t count) {
  return Kokkos::create_mirror_view_and_copy(
      Memory(), Borrowed<std::remove_const_t<Sample>, Kokkos::HostSpace>(
                    const_cast<std::remove_const_t<Sample>*>(values), count));
}

template <class Sample>
VARTILE_INLINE bool is_known(Sample sample) {
  return sample - sample == 0;  // NOLINT(misc-redundant-expression): false for NaN and infinity
}

template <class Sample>
std::int64_t values_in(const HostPart<Sample>& part, int channels) {
  return part.slices * part.rows * part.columns * channels;
}

/// Calls `use` with the start of each row of the core, in the tile and in the part.
template <class Real, class Sample, class Use>
VARTILE_INLINE void for_core_rows(const TileWork<Real>& work, const HostPart<Sample>& part,
                                  int channel, const Use& use) {
  const Tile& tile = work.tile;
  for_rows(work.team, 0, tile.core[0] * tile.core[1], [&](int row) {
    const int z = row / tile.core[1];
    const int y = row % tile.core[1];
    use(work.start_of(z * work.set.layout.rows + y),
        part.values + tile.offset_in_part +
            ((channel * part.slices + z) * part.rows + y) * part.columns);
  });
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
    const auto unknown = static_cast<Real>(start.unknown);
    for_core_rows(work, part, channel, [&](Offset row, const Sample* samples) {
      for_lanes(work.team, work.tile.core[2], [=](Offset x) {
        const auto data = static_cast<Real>((samples[x] - to_data.origin) * to_data.factor);
        const Real first = clamped((data - origin) * factor, low, high);
        f[row + x] = is_known(data) ? data : no_data<Real>;
        u[row + x] = is_known(data) ? first : unknown;
      });
    });
  }
};

template <class Real, class Sample>
struct LoadGuesses {
  HostPart<const Sample> part;
  Affine map;

  VARTILE_SWEEP void operator()(const TileWork<Real>& work) const {
    const Affine to_data = map;
    for (int channel = 0; channel < work.set.energy.channels; ++channel) {
      const Real* f = work.field(Field::f, channel);
      Real* u = work.field(Field::u, channel);
      for_core_rows(work, part, channel, [&](Offset row, const Sample* samples) {
        for_lanes(work.team, work.tile.core[2], [=](Offset x) {
          const auto guess = static_cast<Real>((samples[x] - to_data.origin) * to_data.factor);
          const Real kept = u[row + x];
          u[row + x] = f[row + x] < no_data<Real> || !is_known(guess) ? kept : guess;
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

  VARTILE_SWEEP void operator()(const TileWork<Real>& work) const {
    const double origin = map.origin;
    const double unit = 1 / map.factor;
    const Real never = keep_unmoved ? 0 : no_data<Real>;
    for (int channel = 0; channel < work.set.energy.channels; ++channel) {
      Real* u = work.scratch(Scratch::extrapolated, channel);
      const Real* f = work.field(Field::f, channel);
      work.assemble_image(u, channel);
      for_core_rows(work, part, channel, [&](Offset row, Sample* samples) {
        for_lanes(work.team, work.tile.core[2], [=](Offset x) {
          const auto moved = static_cast<Sample>(origin + unit * u[row + x]);
          const Sample kept = samples[x];
          samples[x] = u[row + x] == f[row + x] + never ? kept : moved;
        });
      });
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

template <class Sample>
SampleRange find_range(const Sample* values, std::int64_t count) {
  constexpr int chunk = 1 << 14;
  constexpr Sample lowest = std::numeric_limits<Sample>::lowest();
  const auto held = on_device(values, count);
  const Sample* samples = held.data();
  const auto chunks = static_cast<int>((count + chunk - 1) / chunk);
  const Kokkos::View<Sample* [3], Memory> maxima("vartile::solver::range_of_chunks", chunks);
  Kokkos::parallel_for(
      "vartile::solver::find_range", Kokkos::TeamPolicy<Device>(chunks, 1, runs_on_host ? 1 : 32),
      KOKKOS_LAMBDA(const Team& team) {
        const Offset begin = Offset{team.league_rank()} * chunk;
        const auto length = static_cast<int>(smaller<Offset>(chunk, count - begin));
        for (int which = 0; which < 3; ++which) {
          // The maxima of -x, of x, and of a mark on the unknown pixels.
          const Sample factor = which == 0 ? -1 : which == 1 ? 1 : 0;
          const Sample if_unknown = which == 2 ? 1 : lowest;
          maxima(team.league_rank(), which) = largest_of(team, length, lowest, [=](Offset x) {
            const Sample sample = samples[begin + x];
            return is_known(sample) ? factor * sample : if_unknown;
          });
        }
      });
  const auto found = Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), maxima);
  SampleRange range{-static_cast<double>(lowest), lowest, false};
  for (int i = 0; i < chunks; ++i) {
    range = {smaller<double>(range.low, -found(i, 0)), larger<double>(range.high, found(i, 1)),
             range.has_unknown || found(i, 2) > 0};
  }
  return range;
}

template <class Real, class Sample>
void load_tiles(const TileSet<Real>& set, const HostPart<const Sample>& part, const Affine& map,
                const Start& start) {
  const auto held = on_device(part.values, values_in(part, set.energy.channels));
  LoadTile<Real, Sample> kernel{part, map, start};
  kernel.part.values = held.data();
  for_each_tile("vartile::solver::load_tiles", set, 0, set.count, kernel);
}

template <class Real, class Sample>
void load_guesses(const TileSet<Real>& set, const HostPart<const Sample>& part, const Affine& map) {
  const auto held = on_device(part.values, values_in(part, set.energy.channels));
  LoadGuesses<Real, Sample> kernel{part, map};
  kernel.part.values = held.data();
  for_each_tile("vartile::solver::load_guesses", set, 0, set.count, kernel);
}

template <class Real, class Sample>
void store_tiles(const TileSet<Real>& set, const HostPart<Sample>& part, const Affine& map,
                 bool keep_unmoved) {
  const std::int64_t count = values_in(part, set.energy.channels);
  const auto held = on_device(part.values, count);
  StoreTile<Real, Sample> kernel{part, map, keep_unmoved};
  kernel.part.values = held.data();
  for_each_tile("vartile::solver::store_tiles", set, 0, set.count, kernel);
  Kokkos::deep_copy(Borrowed<Sample, Kokkos::HostSpace>(part.values, count), held);
}

template <class Real>
void publish_from_cores(const TileSet<Real>& set, Field field) {
  for_each_tile("vartile::solver::publish", set, 0, set.count, TradeShared<Real>{field, false});
}

template <class Real>
void adopt_published(const TileSet<Real>& set, Field field) {
  for_each_tile("vartile::solver::adopt", set, 0, set.count, TradeShared<Real>{field, true});
}

#define VARTILE_FOR_SAMPLE(Real, Sample)                                                          \
  template void load_tiles(const TileSet<Real>&, const HostPart<const Sample>&, const Affine&,    \
                           const Start&);                                                         \
  template void load_guesses(const TileSet<Real>&, const HostPart<const Sample>&, const Affine&); \
  template void store_tiles(const TileSet<Real>&, const HostPart<Sample>&, const Affine&, bool);
#define VARTILE_FOR_REAL(Real)                                   \
  VARTILE_FOR_SAMPLE(Real, float)                                \
  VARTILE_FOR_SAMPLE(Real, double)                               \
  template SampleRange find_range(const Real*, std::int64_t);    \
  template void publish_from_cores(const TileSet<Real>&, Field); \
  template void adopt_published(const TileSet<Real>&, Field);
VARTILE_FOR_REAL(float)
VARTILE_FOR_REAL(double)

}  // namespace vartile::kernels

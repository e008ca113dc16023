#pragma once

#include <type_traits>

#include "kernels/communication_hook.hpp"
#include "kernels/dual_storage.hpp"
#include "kernels/interruption.hpp"
#include "kernels/portability.hpp"
#include "kernels/tile_set.hpp"

namespace vartile::kernels {

/// The last two are those of the core that lie in the Window.
enum class Rows { all, core, free, counted };

/// One team at work on one tile.
template <class Real>
struct TileWork {
  const Team& team;
  const TileSet<Real>& set;
  const Tile& tile;
  int index;

  [[nodiscard]] VARTILE_INLINE Real* field(Field which, int channel) const {
    const Offset first = (Offset{index} * set.energy.channels + channel) * set.table.arrays();
    return set.fields.origin + (first + set.table.first_array(which)) * set.fields.stride;
  }

  [[nodiscard]] VARTILE_INLINE Real* scratch(Scratch which, int channel = 0) const {
    const ScratchTable& table = set.scratch_table;
    const Offset first =
        (Offset{team.league_rank()} * set.energy.channels + channel) * table.arrays();
    return set.scratch.origin + (first + table.first_array(which)) * set.scratch.stride;
  }

  template <class Dual = PlainDual<Real>>
  [[nodiscard]] VARTILE_INLINE Dual dual(int channel) const {
    return {field(Field::p, channel), set.fields.stride};
  }

  /// Calls `use` with a channel's p, as it is stored. Only volumes are packed.
  template <int Dimensions, class Use>
  VARTILE_INLINE void with_dual(int channel, const Use& use) const {
    if constexpr (Dimensions == 3 && std::is_same_v<Real, float>) {
      if (set.packed_components > 0) return use(dual<PackedDual>(channel));
    }
    use(dual(channel));
  }

  /// The field f, or zeros while there is none.
  [[nodiscard]] VARTILE_INLINE const Real* data(int channel) const {
    return set.table.has(Field::f) ? field(Field::f, channel) : scratch(Scratch::zeros);
  }

  [[nodiscard]] VARTILE_INLINE int first_row() const { return set.layout.first_row; }
  [[nodiscard]] VARTILE_INLINE int end_core_row() const {
    return (tile.core[0] - 1) * set.layout.rows + tile.core[1];
  }
  [[nodiscard]] VARTILE_INLINE int end_row() const {
    return end_core_row() + set.layout.halo_after[0] * set.layout.rows + set.layout.halo_after[1];
  }
  [[nodiscard]] VARTILE_INLINE int row_vectors() const { return set.layout.pitch / lanes; }
  [[nodiscard]] VARTILE_INLINE int core_vectors() const {
    return (tile.core[2] + lanes - 1) / lanes;
  }
  [[nodiscard]] VARTILE_INLINE Offset start_of(int row) const {
    return Offset{row} * set.layout.pitch;
  }

  [[nodiscard]] VARTILE_INLINE Real* mask(int which) const {
    return set.masks + start_of(team.league_rank() * static_cast<int>(Mask::end) + which);
  }

  /// Calls `body` with the Row of each row from `begin` to `end`, or only of those in the core.
  template <int Dimensions, Rows Which, class Body>
  VARTILE_INLINE void for_each_row(int begin, int end, const Body& body) const {
    const Offset pitch = set.layout.pitch;
    const int rows = set.layout.rows;
    const Real per_slice = set.energy.inverse_spacing[0];
    const Real per_row = set.energy.inverse_spacing[1];
    const Real* masks = mask(0);
    constexpr int never = -2'000'000'000;
    const int last_z = tile.ends_image[0] ? tile.core[0] - 1 : never;
    const int last_y = tile.ends_image[1] ? tile.core[1] - 1 : never;
    const int first_z = tile.starts_image[0] ? 0 : never;
    const int first_y = tile.starts_image[1] ? 0 : never;
    const Window& window = set.window;
    const auto in_core = [&](const std::int64_t* pixel, int axis) {
      return static_cast<int>(clamped<Offset>(pixel[axis] - tile.corner[axis], 0, tile.core[axis]));
    };
    const int free_z = in_core(window.first_free, 0);
    const int free_y = in_core(window.first_free, 1);
    const int least_z = Which == Rows::counted ? in_core(window.begin, 0)
                        : Which == Rows::free  ? free_z
                                               : 0;
    const int least_y = Which == Rows::counted ? in_core(window.begin, 1)
                        : Which == Rows::free  ? free_y
                                               : 0;
    const int end_z = Which == Rows::counted ? in_core(window.end, 0) : tile.core[0];
    const int end_y = Which == Rows::counted ? in_core(window.end, 1) : tile.core[1];
    for_rows(team, begin, end, [&](int number) {
      const int z = Dimensions == 3 ? number / rows : 0;
      const int y = number - z * rows;
      if (Which != Rows::all && (z < least_z || z >= end_z || y < least_y || y >= end_y)) return;
      const auto unless = [](bool at_edge) -> Real { return at_edge ? 0 : 1; };
      const Row<Real> row{number * pitch,
                          {pitch * rows, pitch, 1},
                          {per_slice, per_row, 1},
                          {unless(z == last_z), unless(y == last_y)},
                          {unless(z == first_z), unless(y == first_y)},
                          unless(z < free_z || y < free_y),
                          {masks, pitch}};
      body(row, number);
    });
  }

  /// The range of a row's vectors in which no column needs a mask, for a stencil that looks ahead,
  /// or back as well.
  [[nodiscard]] VARTILE_INLINE Pair<int> unmasked_vectors(bool looks_back) const {
    const int end = (tile.core[2] - (tile.ends_image[2] ? 1 : 0)) / lanes;
    if (!runs_on_host || end == 0 || tile.corner[2] < set.window.first_free[2]) return {};
    return {looks_back && tile.starts_image[2] ? 1 : 0, end};
  }

  VARTILE_INLINE void sync() const {
    if (!runs_on_host || team.team_size() > 1) team.team_barrier();
  }

  /// Calls `body` with the position of each value in the rows from `begin` to `end`.
  template <class Body>
  VARTILE_INLINE void for_values(int begin, int end, const Body& body) const {
    // Rows follow each other without a gap, so a CPU takes several in one loop.
    constexpr int group = runs_on_host ? 16 : 1;
    for_rows(team, 0, (end - begin + group - 1) / group, [&](int item) {
      const int first = begin + item * group;
      const Offset start = start_of(first);
      for_columns(team, smaller(group, end - first) * row_vectors(),
                  [&](Offset x) { body(start + x); });
    });
  }

  /// Calls `body` with the position and the place in SharedPixels of each shared pixel.
  template <class Body>
  VARTILE_INLINE void for_shared(int channel, const Body& body) const {
    for_items(team, tile.copies, [&](int item) {
      const Offset copy = tile.first_copy + item;
      body(set.shared.position[copy], copy + channel * set.shared.stride);
    });
  }

  /// Calls `use` with the start of each row of the core, in the tile and in an image of the rank's
  /// part.
  template <class Use>
  VARTILE_INLINE void for_part_rows(int channel, const Use& use) const {
    for_rows(team, 0, tile.core[0] * tile.core[1], [&](int row) {
      const int z = row / tile.core[1];
      const int y = row % tile.core[1];
      use(start_of(z * set.layout.rows + y),
          tile.offset_in_part + ((channel * set.part[0] + z) * set.part[1] + y) * set.part[2]);
    });
  }

  /// The fraction of a shared pixel's data term that falls to this tile.
  [[nodiscard]] VARTILE_INLINE Real share_of(Offset copy, int channel) const {
    return 1 / static_cast<Real>(set.shared.holders[copy - channel * set.shared.stride]);
  }

  VARTILE_INLINE void copy(Real* target, const Real* source) const {
    for_values(first_row(), end_row(), [=](Offset i) { target[i] = source[i]; });
  }

  /// Writes P_B u, the tile's own u with the consensus on shared pixels, to `image`.
  VARTILE_INLINE void assemble_image(Real* image, int channel) const {
    copy(image, field(Field::u, channel));
    sync();
    for_shared(channel, [&](Offset i, Offset copy) { image[i] = set.shared.consensus[copy]; });
    sync();
  }

  VARTILE_INLINE void write_masks() const {
    const int width = tile.core[2];
    const int with_next = width - (tile.ends_image[2] ? 1 : 0);
    const auto in_core = [&](std::int64_t column) {
      return static_cast<int>(clamped<Offset>(column - tile.corner[2], 0, width));
    };
    // In the order of Mask.
    const Pair<int> ranges[] = {{0, width},
                                {0, with_next},
                                {tile.starts_image[2] ? 1 : 0, width},
                                {in_core(set.window.first_free[2]), width},
                                {in_core(set.window.begin[2]), in_core(set.window.end[2])}};
    for_rows(team, 0, static_cast<int>(Mask::end), [&](int which) {
      Real* row = mask(which);
      const Pair<int> range = ranges[which];
      for_columns(team, row_vectors(), [=](Offset x) {
        const int column = static_cast<int>(x);
        row[x] = column >= range.first && column < range.second ? 1 : 0;
      });
    });
    sync();
  }
};

VARTILE_INLINE bool gives_up() {
#ifdef VARTILE_DEVICE_PASS
  return false;
#else
  return is_interrupted();
#endif
}

VARTILE_INLINE void tell_host([[maybe_unused]] const Team& team,
                              [[maybe_unused]] CommunicationHook* hook, [[maybe_unused]] int tile) {
#ifndef VARTILE_DEVICE_PASS
  if (hook != nullptr && team.team_rank() == 0) hook->after_tile(tile);
#endif
}

/// Launches the teams, which take the tiles from `begin` to `end` off a queue and pass each to
/// `kernel`. A team keeps its scratch arrays, so they stay in its cache.
template <class Real, class Kernel>
void for_each_tile(const char* label, const TileSet<Real>& set, int begin, int end,
                   const Kernel& kernel, CommunicationHook* hook = nullptr) {
  if (begin >= end) return;
  constexpr int vector_length = runs_on_host ? 1 : warp_size;
  if constexpr (runs_on_host) {
    *set.next_tile = begin;
  } else {
    copy_and_wait(Borrowed<int>(set.next_tile, 1), begin);
  }
  Kokkos::parallel_for(
      label, TilePolicy(device(), set.teams.count, set.teams.size, vector_length),
      KOKKOS_LAMBDA(const Team& team) {
        [[maybe_unused]] const FlushDenormals flush{};
        while (true) {
          int index = 0;
          Kokkos::single(
              Kokkos::PerTeam(team),
              [&](int& taken) {
                taken = gives_up() ? end : Kokkos::atomic_fetch_add(set.next_tile, 1);
              },
              index);
          if (index >= end) return;
          const TileWork<Real> work{team, set, set.tiles[index], index};
          work.write_masks();
          kernel(work);
          work.sync();
          tell_host(team, hook, index);
        }
      });
  if (hook != nullptr) hook->after_launch();
  device().fence();
  throw_if_interrupted();
}

template <class Real, class Kernel>
void for_each_tile(const char* label, const TileSet<Real>& set, const Kernel& kernel) {
  for_each_tile(label, set, 0, set.count, kernel);
}

}  // namespace vartile::kernels

#include "decomposition/overlap.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <utility>

namespace vartile {
namespace {

/// A stretch of an axis along which the same tiles are within the stencil's reach.
struct Stretch {
  std::int64_t begin;
  std::int64_t end;
  std::int64_t first_tile;
  std::int64_t end_tile;
};

/// The stretches that the tiles from `first` to `end` reach.
std::vector<Stretch> stretches_along(int axis, const TileGrid& grid, const Stencil& stencil,
                                     std::int64_t first, std::int64_t end) {
  const std::int64_t size = grid.image_size()[axis];
  const std::int64_t before = stencil.before()[axis];
  const std::int64_t after = stencil.after()[axis];
  std::vector<Stretch> stretches;
  const std::int64_t stop = std::min(grid.cut(axis, end) + after, size);
  for (std::int64_t x = std::max<std::int64_t>(grid.cut(axis, first) - before, 0); x < stop; ++x) {
    const std::int64_t first_tile = grid.place_of(axis, std::max<std::int64_t>(x - after, 0));
    const std::int64_t end_tile = grid.place_of(axis, std::min(x + before, size - 1)) + 1;
    if (stretches.empty() || stretches.back().first_tile != first_tile ||
        stretches.back().end_tile != end_tile) {
      stretches.push_back({x, x, first_tile, end_tile});
    }
    stretches.back().end = x + 1;
  }
  return stretches;
}

kernels::Tile describe(const TileGrid& grid, const kernels::TileLayout& layout, const Box& part,
                       const Index3& place) {
  const Box core = grid.core(place);
  kernels::Tile tile{};
  for (int a = 0; a < axes; ++a) {
    const std::int64_t behind = grid.image_size()[a] - core.end[a];
    tile.core[a] = static_cast<int>(core.end[a] - core.begin[a]);
    tile.before[a] = static_cast<int>(std::min<std::int64_t>(layout.halo_before[a], core.begin[a]));
    tile.after[a] = static_cast<int>(std::min<std::int64_t>(layout.halo_after[a], behind));
    tile.corner[a] = core.begin[a];
    tile.starts_image[a] = core.begin[a] == 0;
    tile.ends_image[a] = behind == 0;
  }
  tile.offset_in_part = offset_in(part, core.begin);
  return tile;
}

/// Walks the cells of the image, the boxes within which the same tiles are in reach, twice: first
/// to count the copies that each tile and each neighbour holds, then to give them their slots.
class OverlapFinder {
 public:
  OverlapFinder(const TileGrid& grid, const Stencil& stencil, const kernels::TileLayout& layout,
                int rank, int ranks)
      : grid_(grid), layout_(layout), rank_(rank) {
    const Partition partition(grid, ranks);
    mine_ = partition.tiles_of(rank);
    if (is_empty(mine_)) return;
    for (int a = 0; a < axes; ++a) {
      stretches_[a] = stretches_along(a, grid, stencil, mine_.begin[a], mine_.end[a]);
      nearby_.begin[a] = stretches_[a].front().first_tile;
      nearby_.end[a] = stretches_[a].back().end_tile;
    }
    for_each_pixel(nearby_, [&](const Index3& place) {
      const Box core = grid.core(place);
      holders_.push_back({place, core.begin, partition.owner(place),
                          stencil.essential_domain(core, grid.image_size())});
    });
  }

  Overlap find() {
    if (is_empty(mine_)) return overlap_;
    for_each_run([&](const Index3& /*first*/, int length) { count(length); });
    assign_ranges();
    for_each_run([&](const Index3& first, int length) { assign_slots(first, length); });
    return std::move(overlap_);
  }

 private:
  struct Holder {
    Index3 place;
    Index3 corner;
    int rank;
    std::vector<Box> domain;
    int next_slot = 0;
    bool on_border = false;
  };
  /// Counts at first, then the next free places.
  struct Traffic {
    int sent = 0;
    int received = 0;
  };

  /// Calls `visit` for runs of pixels in a row that the same `owners_` share, one of them ours.
  template <class Visit>
  void for_each_run(const Visit& visit) {
    for (const Stretch& z : stretches_[0]) {
      for (const Stretch& y : stretches_[1]) {
        for (const Stretch& x : stretches_[2]) {
          const Box tiles{{z.first_tile, y.first_tile, x.first_tile},
                          {z.end_tile, y.end_tile, x.end_tile}};
          const Box cell{{z.begin, y.begin, x.begin}, {z.end, y.end, x.end}};
          if (volume(tiles) > 1) visit_cell(cell, tiles, visit);
        }
      }
    }
  }

  template <class Visit>
  void visit_cell(const Box& cell, const Box& tiles, const Visit& visit) {
    std::vector<Holder*> candidates;
    std::vector<std::vector<std::uint8_t>> holds;
    for_each_pixel(tiles, [&](const Index3& place) {
      candidates.push_back(&holders_[offset_in(nearby_, place)]);
      holds.push_back(rasterize(candidates.back()->domain, cell));
    });

    const std::int64_t width = extent(cell)[2];
    std::int64_t row = 0;
    for_each_row(cell, [&](const Index3& start) {
      for (std::int64_t x = 0; x < width;) {
        std::int64_t end = width;
        owners_.clear();
        for (std::size_t k = 0; k < holds.size(); ++k) {
          const std::uint8_t* held = holds[k].data() + row;
          if (held[x] != 0) owners_.push_back(candidates[k]);
          end = std::find(held + x, held + end, held[x] == 0 ? 1 : 0) - held;
        }
        const bool ours = std::any_of(owners_.begin(), owners_.end(),
                                      [&](const Holder* owner) { return owner->rank == rank_; });
        if (ours && owners_.size() > 1) {
          note_other_ranks();
          visit(Index3{start[0], start[1], start[2] + x}, static_cast<int>(end - x));
        }
        x = end;
      }
      row += width;
    });
  }

  void note_other_ranks() {
    others_.clear();
    for (const Holder* owner : owners_) {
      if (owner->rank == rank_) continue;
      Traffic* other = &traffic_[owner->rank];
      if (std::find(others_.begin(), others_.end(), other) == others_.end())
        others_.push_back(other);
    }
  }

  void count(int length) {
    groups_ += length;
    for (Holder* owner : owners_) {
      if (owner->rank != rank_) {
        traffic_[owner->rank].received += length;
        continue;
      }
      owner->next_slot += length;
      owner->on_border = owner->on_border || !others_.empty();
      for (Traffic* other : others_) other->sent += length;
    }
  }

  void assign_ranges() {
    int copies = 0;
    for (const bool on_border : {true, false}) {
      for (Holder& holder : holders_) {
        if (holder.rank != rank_ || holder.on_border != on_border) continue;
        kernels::Tile tile = describe(grid_, layout_, grid_.pixels(mine_), holder.place);
        tile.first_copy = copies;
        tile.copies = std::exchange(holder.next_slot, copies);
        copies += tile.copies;
        overlap_.places.push_back(holder.place);
        overlap_.tiles.push_back(tile);
        overlap_.border_tiles += on_border ? 1 : 0;
      }
    }
    int sent = 0;
    for (auto& [rank, traffic] : traffic_) {
      overlap_.neighbours.push_back(
          {rank, sent, traffic.sent, overlap_.received, traffic.received});
      sent += std::exchange(traffic.sent, sent);
      overlap_.received += std::exchange(traffic.received, copies + overlap_.received);
    }
    overlap_.positions.resize(copies);
    overlap_.sent.resize(sent);
    overlap_.group_starts.reserve(groups_ + 1);
    overlap_.group_slots.reserve(copies + overlap_.received);
  }

  void assign_slots(const Index3& first, int length) {
    const auto owners = static_cast<int>(owners_.size());
    const auto start = static_cast<int>(overlap_.group_slots.size());
    overlap_.group_slots.resize(start + length * owners);
    for (int x = 1; x <= length; ++x) overlap_.group_starts.push_back(start + x * owners);

    for (int k = 0; k < owners; ++k) {
      Holder& owner = *owners_[k];
      int& next = owner.rank == rank_ ? owner.next_slot : traffic_[owner.rank].received;
      const int slot = std::exchange(next, next + length);
      for (int x = 0; x < length; ++x) overlap_.group_slots[start + x * owners + k] = slot + x;
      if (owner.rank != rank_) continue;

      const std::int64_t row =
          (first[0] - owner.corner[0]) * layout_.rows + first[1] - owner.corner[1];
      const auto position = static_cast<int>(row * layout_.pitch + first[2] - owner.corner[2]);
      std::iota(&overlap_.positions[slot], &overlap_.positions[slot] + length, position);
      for (Traffic* other : others_) {
        std::iota(&overlap_.sent[other->sent], &overlap_.sent[other->sent] + length, slot);
        other->sent += length;
      }
    }
  }

  const TileGrid& grid_;
  const kernels::TileLayout& layout_;
  int rank_;
  Box mine_;
  Box nearby_;
  std::array<std::vector<Stretch>, axes> stretches_;
  std::vector<Holder> holders_;
  std::map<int, Traffic> traffic_;
  std::vector<Holder*> owners_;
  std::vector<Traffic*> others_;
  int groups_ = 0;
  Overlap overlap_;
};

}  // namespace

kernels::TileLayout layout_for(const TileGrid& grid, const Stencil& stencil, int dimensions) {
  kernels::TileLayout layout{};
  std::array<int, axes> stored{};
  for (int a = 0; a < axes; ++a) {
    layout.halo_before[a] = static_cast<int>(stencil.before()[a]);
    layout.halo_after[a] = static_cast<int>(stencil.after()[a]);
    stored[a] =
        layout.halo_before[a] + static_cast<int>(grid.largest_core()[a]) + layout.halo_after[a];
  }
  layout.rows = stored[1];
  layout.pitch = (stored[2] + kernels::lanes - 1) / kernels::lanes * kernels::lanes;
  const int first_full_row = -layout.halo_before[0] * layout.rows - layout.halo_before[1];
  layout.first_row = first_full_row - (layout.halo_before[2] > 0 ? 1 : 0);
  layout.end_row = first_full_row + stored[0] * stored[1];
  layout.reach = dimensions == 3 ? layout.rows : 1;
  return layout;
}

Overlap find_overlap(const TileGrid& grid, const Stencil& stencil,
                     const kernels::TileLayout& layout, int rank, int ranks) {
  return OverlapFinder(grid, stencil, layout, rank, ranks).find();
}

}  // namespace vartile

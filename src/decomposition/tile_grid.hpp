#pragma once

#include <cstdint>

#include "parallel/box.hpp"

namespace vartile {

/// An image cut into the non-overlapping cores of its tiles. A tile is named by its place in the
/// grid; "tile order" is the storage order of those places.
class TileGrid {
 public:
  TileGrid(const Index3& image_size, const Index3& counts) : size_(image_size), counts_(counts) {}

  [[nodiscard]] const Index3& image_size() const { return size_; }
  [[nodiscard]] const Index3& counts() const { return counts_; }

  /// The first pixel of tile `place` along `axis`; the image's end for one past the last tile.
  [[nodiscard]] std::int64_t cut(int axis, std::int64_t place) const {
    return place * size_[axis] / counts_[axis];
  }

  /// The place along `axis` of the tile whose core holds `pixel`.
  [[nodiscard]] std::int64_t place_of(int axis, std::int64_t pixel) const {
    return ((pixel + 1) * counts_[axis] - 1) / size_[axis];
  }

  /// The cores of a box of tiles, together.
  [[nodiscard]] Box pixels(const Box& tiles) const;
  [[nodiscard]] Box core(const Index3& tile) const;
  [[nodiscard]] Index3 largest_core() const;

 private:
  Index3 size_;
  Index3 counts_;
};

/// Deals the tiles out to ranks as boxes, by recursive bisection. Spare ranks get an empty box.
class Partition {
 public:
  Partition(const TileGrid& grid, int ranks) : grid_(grid), ranks_(ranks) {}

  [[nodiscard]] Box tiles_of(int rank) const;
  [[nodiscard]] int owner(const Index3& tile) const;

 private:
  struct Share {
    Box tiles;
    int first_rank;
    int ranks;
  };
  /// Halves the shares until one rank is left, following the half that `is_inside` accepts.
  template <class IsInside>
  Share descend(const IsInside& is_inside) const;

  TileGrid grid_;
  int ranks_;
};

/// The pixels of the tiles that fall to `rank`.
inline Box part_of(const TileGrid& grid, int rank, int ranks) {
  return grid.pixels(Partition(grid, ranks).tiles_of(rank));
}

}  // namespace vartile

#include "decomposition/tile_grid.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace vartile {

Box TileGrid::pixels(const Box& tiles) const {
  if (is_empty(tiles)) return {};
  Box box;
  for (int a = 0; a < axes; ++a) {
    box.begin[a] = cut(a, tiles.begin[a]);
    box.end[a] = cut(a, tiles.end[a]);
  }
  return box;
}

Box TileGrid::core(const Index3& tile) const {
  return pixels({tile, {tile[0] + 1, tile[1] + 1, tile[2] + 1}});
}

Index3 TileGrid::largest_core() const {
  Index3 largest{};
  for (int a = 0; a < axes; ++a) largest[a] = (size_[a] + counts_[a] - 1) / counts_[a];
  return largest;
}

template <class IsInside>
Partition::Share Partition::descend(const IsInside& is_inside) const {
  Share share{whole(grid_.counts()), 0, ranks_};
  while (true) {
    share.ranks = static_cast<int>(std::min<std::int64_t>(share.ranks, volume(share.tiles)));
    if (share.ranks == 1) return share;

    // The cut with the best balance; of those nearly as good, the one across the longest side.
    const Index3 tiles = extent(share.tiles);
    const Index3 pixels = extent(grid_.pixels(share.tiles));
    const auto longest = static_cast<double>(*std::max_element(pixels.begin(), pixels.end()));
    double best_cost = std::numeric_limits<double>::infinity();
    Share first = share;
    Share second = share;
    for (int a = 0; a < axes; ++a) {
      if (tiles[a] < 2) continue;
      const int half = share.ranks / 2;
      const std::int64_t layers = std::clamp<std::int64_t>(
          (tiles[a] * half + share.ranks / 2) / share.ranks, 1, tiles[a] - 1);
      const double fraction = static_cast<double>(layers) / static_cast<double>(tiles[a]);
      const int ranks =
          std::clamp(static_cast<int>(std::lround(fraction * share.ranks)), 1, share.ranks - 1);
      const double cost = std::max(fraction / ranks, (1 - fraction) / (share.ranks - ranks)) *
                          (1 + 0.02 * longest / static_cast<double>(pixels[a]));
      if (cost >= best_cost) continue;
      best_cost = cost;
      first = {share.tiles, share.first_rank, ranks};
      second = {share.tiles, share.first_rank + ranks, share.ranks - ranks};
      first.tiles.end[a] = second.tiles.begin[a] = share.tiles.begin[a] + layers;
    }
    share = is_inside(second) ? second : first;
  }
}

Box Partition::tiles_of(int rank) const {
  const Share share = descend([&](const Share& second) { return rank >= second.first_rank; });
  return share.first_rank == rank ? share.tiles : Box{};
}

int Partition::owner(const Index3& tile) const {
  return descend([&](const Share& second) { return contains(second.tiles, tile); }).first_rank;
}

}  // namespace vartile

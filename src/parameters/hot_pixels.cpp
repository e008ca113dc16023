#include "parameters/hot_pixels.hpp"

#include <algorithm>

namespace vartile {
namespace {

/// Of the four nearest neighbours, a hot pixel is close to one at most. This is quick to test.
template <class Sample>
void mark_suspects(const Sample* above, const Sample* row, const Sample* below, Sample threshold,
                   std::vector<std::uint8_t>& marks) {
  const auto columns = static_cast<std::int64_t>(marks.size());
  std::uint8_t* const mark = marks.data();
  for (std::int64_t x = 1; x + 1 < columns; ++x) {
    const auto close = [&](Sample other) { return std::abs(row[x] - other) <= threshold ? 1 : 0; };
    mark[x] = close(above[x]) + close(below[x]) + close(row[x - 1]) + close(row[x + 1]) <= 1;
  }
}

}  // namespace

template <class Sample>
std::vector<HotPixel> find_hot_pixels(const Sample* plane, std::int64_t rows, std::int64_t columns,
                                      double threshold) {
  constexpr double spreads = 4;
  std::vector<HotPixel> found;
  if (rows < 2 || columns < 2) return found;
  std::vector<std::uint8_t> suspects(columns, 1);
  for (std::int64_t y = 0; y < rows; ++y) {
    const Sample* row = plane + y * columns;
    // A diagonal neighbour stands in for one beyond the edge.
    mark_suspects(y > 0 ? row - columns : row + columns + 1, row,
                  y + 1 < rows ? row + columns : row - columns + 1,
                  static_cast<Sample>(0.99 * threshold), suspects);
    for (auto next = suspects.begin();
         (next = std::find(next, suspects.end(), 1)) != suspects.end(); ++next) {
      const std::int64_t x = next - suspects.begin();
      if (!std::isfinite(row[x])) continue;
      const Neighbours around(plane, rows, columns, y, x);
      if (around.count < 3) continue;
      const int spared = around.count > 5 ? 1 : 0;
      const double excess = around.excess(row[x], spared);
      if (excess > std::max(threshold, spreads * around.spread(spared))) {
        found.push_back({y * columns + x, around.median(), excess});
      }
    }
  }
  return found;
}

template std::vector<HotPixel> find_hot_pixels(const float*, std::int64_t, std::int64_t, double);
template std::vector<HotPixel> find_hot_pixels(const double*, std::int64_t, std::int64_t, double);

std::int64_t replace_hot_pixels(Patches& patches, double threshold) {
  std::int64_t replaced = 0;
  for_each_slice(patches, [&](double* slice) {
    for (int pass = 0; pass < hot_pixel_passes; ++pass) {
      const auto found = find_hot_pixels(slice, patches.shape[1], patches.shape[2], threshold);
      for (const HotPixel& hot : found) slice[hot.place] = hot.median;
      replaced += static_cast<std::int64_t>(found.size());
    }
  });
  return replaced;
}

}  // namespace vartile

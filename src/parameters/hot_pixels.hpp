#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <vector>

#include "sampling/patches.hpp"

namespace vartile {

/// The known values around a pixel of a plane, in rising order.
struct Neighbours {
  std::array<double, 8> values{};
  int count = 0;

  template <class Sample>
  Neighbours(const Sample* plane, std::int64_t rows, std::int64_t columns, std::int64_t y,
             std::int64_t x) {
    for_each_pixel(intersect({{0, y - 1, x - 1}, {1, y + 2, x + 2}}, whole({1, rows, columns})),
                   [&](const Index3& at) {
                     const double value = plane[at[1] * columns + at[2]];
                     if ((at[1] == y && at[2] == x) || !std::isfinite(value)) return;
                     int place = count++;
                     for (; place > 0 && values[place - 1] > value; --place) {
                       values[place] = values[place - 1];
                     }
                     values[place] = value;
                   });
  }

  [[nodiscard]] double median() const { return (values[(count - 1) / 2] + values[count / 2]) / 2; }

  /// How far `value` lies outside all but `spared` of them on its side.
  [[nodiscard]] double excess(double value, int spared) const {
    return std::max(value - values[count - 1 - spared], values[spared] - value);
  }

  [[nodiscard]] double spread(int spared) const {
    return values[count - 1 - spared] - values[spared];
  }
};

struct HotPixel {
  std::int64_t place;
  double median;  ///< of its neighbours
  double excess;  ///< the greatest threshold that finds it
};

/// The hot and dead pixels of a plane. Such a pixel lies further than `threshold`, and than four
/// times their own spread, from all but one of its neighbours, so that lines, edges and spots that
/// the optics have blurred are none.
template <class Sample>
std::vector<HotPixel> find_hot_pixels(const Sample* plane, std::int64_t rows, std::int64_t columns,
                                      double threshold);

/// Clusters go from their ends, so hot pixels are looked for and replaced this many times.
inline constexpr int hot_pixel_passes = 2;

/// Gives each its median, and returns how many there were.
std::int64_t replace_hot_pixels(Patches& patches, double threshold);

}  // namespace vartile

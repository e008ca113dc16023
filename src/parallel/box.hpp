#pragma once

#include <algorithm>
#include <cstdint>

#include "vartile/image.hpp"

namespace vartile {

inline constexpr int axes = 3;

inline Box whole(const Index3& size) {
  return {{}, size};
}

inline Index3 extent(const Box& box) {
  Index3 size{};
  for (int a = 0; a < axes; ++a) size[a] = std::max<std::int64_t>(box.end[a] - box.begin[a], 0);
  return size;
}

inline std::int64_t volume(const Index3& size) {
  return size[0] * size[1] * size[2];
}

inline std::int64_t volume(const Box& box) {
  return volume(extent(box));
}

inline bool is_empty(const Box& box) {
  return volume(box) == 0;
}

inline bool operator==(const Box& left, const Box& right) {
  return left.begin == right.begin && left.end == right.end;
}

inline Box intersect(const Box& left, const Box& right) {
  Box common;
  for (int a = 0; a < axes; ++a) {
    common.begin[a] = std::max(left.begin[a], right.begin[a]);
    common.end[a] = std::min(left.end[a], right.end[a]);
  }
  return common;
}

/// With a margin on both sides of each axis. An empty box stays empty.
inline Box widened(Box box, const Index3& margin) {
  if (is_empty(box)) return {};
  for (int a = 0; a < axes; ++a) {
    box.begin[a] -= margin[a];
    box.end[a] += margin[a];
  }
  return box;
}

/// By `by` for a `direction` of 1, and back for -1.
inline Box moved(Box box, const Index3& by, std::int64_t direction) {
  for (int a = 0; a < axes; ++a) {
    box.begin[a] += direction * by[a];
    box.end[a] += direction * by[a];
  }
  return box;
}

inline bool contains(const Box& box, const Index3& pixel) {
  for (int a = 0; a < axes; ++a) {
    if (pixel[a] < box.begin[a] || pixel[a] >= box.end[a]) return false;
  }
  return true;
}

/// Where `pixel` lies in an array that stores `box` row by row.
inline std::int64_t offset_in(const Box& box, const Index3& pixel) {
  const Index3 size = extent(box);
  return ((pixel[0] - box.begin[0]) * size[1] + pixel[1] - box.begin[1]) * size[2] + pixel[2] -
         box.begin[2];
}

/// Calls `visit` with the first pixel of each row of `box`, in storage order.
template <class Visit>
void for_each_row(const Box& box, Visit&& visit) {
  if (is_empty(box)) return;
  for (std::int64_t z = box.begin[0]; z < box.end[0]; ++z) {
    for (std::int64_t y = box.begin[1]; y < box.end[1]; ++y) visit(Index3{z, y, box.begin[2]});
  }
}

/// Calls `visit` with each pixel of `box`, in storage order.
template <class Visit>
void for_each_pixel(const Box& box, Visit&& visit) {
  for_each_row(box, [&](Index3 pixel) {
    for (; pixel[2] < box.end[2]; ++pixel[2]) visit(static_cast<const Index3&>(pixel));
  });
}

}  // namespace vartile

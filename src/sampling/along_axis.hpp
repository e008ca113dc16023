#pragma once

#include <utility>
#include <vector>

#include "parallel/box.hpp"

namespace vartile {

/// Multiplies one axis of an array by a matrix, given as `entry(new place, old place)`.
template <class Value, class Entry>
std::vector<Value> along(int axis, Index3& size, std::int64_t length,
                         const std::vector<Value>& values, const Entry& entry) {
  const std::int64_t old_length = std::exchange(size[axis], length);
  const std::int64_t inner = axis == 0 ? size[1] * size[2] : axis == 1 ? size[2] : 1;
  std::vector<Value> result(volume(size));
  for (std::int64_t to = 0; to < length; ++to) {
    for (std::int64_t from = 0; from < old_length; ++from) {
      const Value factor = entry(to, from);
      for (std::int64_t outer = 0; outer < volume(size) / inner / length; ++outer) {
        Value* target = &result[(outer * length + to) * inner];
        const Value* source = &values[(outer * old_length + from) * inner];
        for (std::int64_t i = 0; i < inner; ++i) target[i] += factor * source[i];
      }
    }
  }
  return result;
}

}  // namespace vartile

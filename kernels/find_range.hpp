#pragma once

#include <cstdint>

#include "kernels/device_array.hpp"

namespace vartile::kernels {

struct SampleRange {
  double low;  ///< of the known pixels; above `high` if there are none
  double high;
  bool has_nan;
  bool has_infinite;

  [[nodiscard]] bool has_unknown() const { return has_nan || has_infinite; }
  /// Unknown pixels that are to be filled.
  [[nodiscard]] bool has_holes(bool skips_nan) const {
    return skips_nan ? has_infinite : has_unknown();
  }
};

template <class Sample>
SampleRange find_range(const DeviceArray<Sample>& values);

/// `values` are in host memory.
template <class Sample>
SampleRange find_range(const Sample* values, std::int64_t count) {
  return find_range(DeviceArray<Sample>::mirror(values, count));
}

}  // namespace vartile::kernels

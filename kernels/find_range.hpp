#pragma once

#include <cstdint>

namespace vartile::kernels {

struct SampleRange {
  double low;  ///< of the known pixels; above `high` if there are none
  double high;
  bool has_nan;
  bool has_infinite;

  [[nodiscard]] bool has_unknown() const { return has_nan || has_infinite; }
};

/// `values` are in host memory.
template <class Sample>
SampleRange find_range(const Sample* values, std::int64_t count);

}  // namespace vartile::kernels

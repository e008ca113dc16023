#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "io/source.hpp"
#include "vartile/pixels.hpp"

namespace vartile::io {

/// Held around each call of an array's functions.
inline std::mutex array_access;

SampleType sample_type_of(DataType type);

inline std::int64_t samples_in(const Region& region) {
  std::int64_t count = 1;
  for (std::size_t a = 0; a < region.end.size(); ++a) count *= region.end[a] - region.begin[a];
  return count;
}

/// With a page for every time, channel and slice, in that order. It keeps up to `cache_bytes` of
/// chunks that hold several pages. `array` must outlive it.
std::unique_ptr<Source> open_array(const std::string& name, const Array& array,
                                   std::optional<double> no_data, std::int64_t cache_bytes);

}  // namespace vartile::io

#pragma once

#include <cstddef>
#include <string>

#include "vartile/problem.hpp"

namespace vartile::io {

enum class Number { unsigned_integer, signed_integer, floating };

/// How a file stores one value: an integer of 1 to 32 bits, or a float of 16, 32 or 64.
struct SampleType {
  Number number = Number::unsigned_integer;
  int bits = 8;
};

inline constexpr SampleType uint8_type{Number::unsigned_integer, 8};
inline constexpr SampleType uint16_type{Number::unsigned_integer, 16};
inline constexpr SampleType float32_type{Number::floating, 32};
inline constexpr SampleType float64_type{Number::floating, 64};

inline bool operator==(SampleType left, SampleType right) {
  return left.number == right.number && left.bits == right.bits;
}

inline bool operator!=(SampleType left, SampleType right) {
  return !(left == right);
}

/// Such as "uint12", "int16" or "float32".
std::string name(SampleType type);

/// All values of an integer type; 0..1 for floats.
Range default_range(SampleType type);

/// Whether Image<float> carries every value unchanged. If not, use Image<double>.
inline bool fits_float(SampleType type) {
  return type.bits <= (type.number == Number::floating ? 32 : 16);
}

/// The size of the smallest machine number that holds a sample.
inline std::size_t unpacked_bytes(SampleType type) {
  std::size_t bytes = 1;
  while (8 * static_cast<int>(bytes) < type.bits) bytes *= 2;
  return bytes;
}

/// Whether a file stores samples in fewer bits than `unpacked_bytes`.
inline bool is_packed(SampleType type) {
  return 8 * static_cast<int>(unpacked_bytes(type)) != type.bits;
}

}  // namespace vartile::io

#include "io/sample_type.hpp"

#include <cmath>

namespace vartile::io {

std::string name(SampleType type) {
  const std::string bits = std::to_string(type.bits);
  if (type.number == Number::floating) return "float" + bits;
  return (type.number == Number::signed_integer ? "int" : "uint") + bits;
}

Range default_range(SampleType type) {
  if (type.number == Number::floating) return {0, 1};
  const double levels = std::ldexp(1.0, type.bits);
  const double low = type.number == Number::signed_integer ? -levels / 2 : 0;
  return {low, low + levels - 1};
}

}  // namespace vartile::io

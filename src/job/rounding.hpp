#pragma once

#include <fmt/core.h>

#include <charconv>
#include <string>

namespace vartile::job {

/// To few digits, so that the explicit command is easy to read and to type.
inline double rounded(double value, int digits = 3) {
  const std::string text = fmt::format("{:.{}g}", value, digits);
  std::from_chars(text.data(), text.data() + text.size(), value);
  return value;
}

}  // namespace vartile::job

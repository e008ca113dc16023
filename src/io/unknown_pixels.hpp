#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <vector>

#include "vartile/image.hpp"

namespace vartile::io {

/// Quiet NaNs with payloads of their own, which tell no-data pixels from a file's true NaNs.
inline constexpr std::uint32_t no_data_bits = 0x7FC0DA7A;
inline constexpr std::uint32_t hidden_bits = 0x7FC0DA7B;

inline float float_of(std::uint32_t bits) {
  float value = 0;
  std::memcpy(&value, &bits, sizeof value);
  return value;
}

inline std::uint32_t bits_of(float value) {
  std::uint32_t bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
  return bits;
}

/// What a Reader puts for the no-data value, and a Writer turns back into it.
template <class Sample>
Sample no_data_mark() {
  return float_of(no_data_bits);
}

/// What a Reader puts for a no-data pixel that holds another value: one under a mask band or
/// alpha 0, or one within GDAL's tolerance. A Writer fetches that value from the input.
template <class Sample>
Sample hidden_mark() {
  return float_of(hidden_bits);
}

template <class Sample>
bool is_hidden(Sample value) {
  return bits_of(static_cast<float>(value)) == hidden_bits;
}

/// Whether `value` is either mark.
template <class Sample>
bool is_no_data(Sample value) {
  return bits_of(static_cast<float>(value)) == no_data_bits || is_hidden(value);
}

/// Remembers the no-data, NaN and infinite pixels of an image while a solver fills them.
/// An image without any costs no memory.
template <class Sample>
class UnknownPixels {
 public:
  explicit UnknownPixels(const Image<Sample>& image) {
    std::size_t count = 0;
    for (const Sample value : image.values) count += is_known(value) ? 0 : 1;
    if (count == 0) return;
    values_.reserve(count);
    unknown_.reserve(image.values.size());
    for (const Sample value : image.values) {
      unknown_.push_back(!is_known(value));
      if (!is_known(value)) values_.push_back(value);
    }
  }

  /// Those that are `marked`, which all hold `value`.
  UnknownPixels(std::vector<bool> marked, Sample value)
      : unknown_(std::move(marked)),
        values_(std::count(unknown_.begin(), unknown_.end(), true), value) {}

  /// Puts them back as they came, into an image of the same part.
  void restore(Image<Sample>& image, bool unless_filled = false) const {
    auto value = values_.begin();
    for (std::size_t i = 0; i < unknown_.size(); ++i) {
      if (!unknown_[i]) continue;
      if (!unless_filled || !is_known(image.values[i])) image.values[i] = *value;
      ++value;
    }
  }

 private:
  static bool is_known(Sample value) {
    return std::abs(value) <= std::numeric_limits<Sample>::max();
  }

  std::vector<bool> unknown_;
  std::vector<Sample> values_;
};

}  // namespace vartile::io

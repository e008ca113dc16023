#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <vector>

#include "vartile/image.hpp"

namespace vartile::io {

/// A quiet NaN with a payload of its own, which tells no-data pixels from a file's true NaNs.
inline constexpr std::uint32_t no_data_bits = 0x7FC0DA7A;

/// What a Reader puts for the no-data value, and a Writer turns back into it.
template <class Sample>
Sample no_data_mark() {
  float mark = 0;
  std::memcpy(&mark, &no_data_bits, sizeof mark);
  return mark;
}

template <class Sample>
bool is_no_data(Sample value) {
  const auto narrow = static_cast<float>(value);
  std::uint32_t bits = 0;
  std::memcpy(&bits, &narrow, sizeof bits);
  return bits == no_data_bits;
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

  /// Puts them back as they came, into an image of the same part.
  void restore(Image<Sample>& image) const {
    auto value = values_.begin();
    for (std::size_t i = 0; i < unknown_.size(); ++i) {
      if (unknown_[i]) image.values[i] = *value++;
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

#pragma once

#include "vartile/image.hpp"

namespace vartile::io {

/// One of the eight ways to lay one picture over another: mirror it, then transpose it.
struct Turn {
  bool mirrors_rows = false;
  bool mirrors_columns = false;
  bool transposes = false;

  [[nodiscard]] bool is_none() const { return !mirrors_rows && !mirrors_columns && !transposes; }

  /// Where `pixel` of a picture of `size` comes to lie.
  [[nodiscard]] Index3 operator()(const Index3& pixel, const Index3& size) const {
    const std::int64_t row = mirrors_rows ? size[1] - 1 - pixel[1] : pixel[1];
    const std::int64_t column = mirrors_columns ? size[2] - 1 - pixel[2] : pixel[2];
    return transposes ? Index3{0, column, row} : Index3{0, row, column};
  }
};

/// From the stored array to the picture that viewers show, for TIFF's and Exif's `code`.
inline Turn turn_to_show(int code) {
  return {code == 3 || code == 4 || code == 6 || code == 7,
          code == 2 || code == 3 || code == 7 || code == 8, code >= 5};
}

/// From one stored array to another that viewers show in the same place.
inline Turn turn_between(int from_code, int to_code) {
  const Turn from = turn_to_show(from_code);
  const Turn to = turn_to_show(to_code);
  const bool transposes = from.transposes != to.transposes;
  return {from.mirrors_rows != (transposes ? to.mirrors_columns : to.mirrors_rows),
          from.mirrors_columns != (transposes ? to.mirrors_rows : to.mirrors_columns), transposes};
}

}  // namespace vartile::io

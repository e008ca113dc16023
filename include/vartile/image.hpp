#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace vartile {

/// A position or a size, as {slice, row, column}. A plane has one slice.
using Index3 = std::array<std::int64_t, 3>;

/// The pixels from `begin` up to, but without, `end`.
struct Box {
  Index3 begin{};
  Index3 end{};
};

/// The part of an image that one rank holds; the ranks' parts cover the image without overlap.
/// `Sample` is float or double. A value that is NaN or infinite marks an unknown pixel.
template <class Sample>
struct Image {
  Index3 size{};               ///< of the whole image
  Box part{};                  ///< {{}, size} on a single rank; may be empty
  std::vector<Sample> values;  ///< of `part`: channel by channel, slice by slice, row by row
  int channels = 1;
};

}  // namespace vartile

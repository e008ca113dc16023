#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <string>
#include <type_traits>
#include <variant>

namespace vartile {

/// A `boolean` is a byte that is 0 or 1.
enum class DataType {
  uint8,
  int8,
  uint16,
  int16,
  uint32,
  int32,
  float16,
  float32,
  float64,
  boolean
};

enum class Compression { none, deflate, lzw, zstd };

/// A position or a size, as {time, channel, slice, row, column}.
using Index5 = std::array<std::int64_t, 5>;

/// The samples from `begin` up to, but without, `end`.
struct Region {
  Index5 begin{};
  Index5 end{};
};

/// Where the ranks of a job find an array that they write.
enum class Sharing {
  none,    ///< each has its own, and gets the whole result
  store,   ///< in one store, of which they may write different chunks at once
  mapped,  ///< in one file that is mapped to memory, which only one node may write
};

/// Pixels that the caller keeps, in memory or in a store of any size. A job reads and writes them
/// region by region, through buffers that hold the samples without gaps, in the order of the axes.
/// The functions are called one at a time, but from any thread; what they throw ends the job.
struct Array {
  Index5 shape{};
  DataType type = DataType::float32;
  /// An output needs it only to be resumed. `masked` is null unless `has_mask`, and then takes a
  /// byte for each sample, which is not 0 if that is unknown.
  std::function<void(const Region&, void* samples, std::uint8_t* masked)> read{};
  std::function<void(const Region&, const void* samples)> write{};
  /// Makes what was written outlast the process; may be empty.
  std::function<void()> flush{};
  bool has_mask = false;
  Index5 chunk{1, 1, 1, 1, 1};  ///< of the samples that are stored together
  Sharing sharing = Sharing::none;
};

/// The path of an image file or of a folder of slices, or an array. An empty path is none.
using Pixels = std::variant<std::string, Array>;

/// The `samples` in memory, without gaps, which must outlive the job. Const ones are only read.
template <class Sample>
Array array_of(Sample* samples, const Index5& shape) {
  using Plain = std::remove_const_t<Sample>;
  constexpr bool is_float = std::is_floating_point_v<Plain>;
  static_assert(std::is_arithmetic_v<Plain> && sizeof(Plain) <= (is_float ? 8 : 4));
  constexpr std::size_t integer = sizeof(Plain) / 2 * 2 + (std::is_signed_v<Plain> ? 1 : 0);
  constexpr DataType real = sizeof(Plain) == 4 ? DataType::float32 : DataType::float64;
  Array array{shape, is_float ? real : static_cast<DataType>(integer)};
  if (std::is_same_v<Plain, bool>) array.type = DataType::boolean;

  const auto for_each_row = [samples, shape](const Region& region, const auto& use) {
    const auto& [begin, end] = region;
    for (std::int64_t t = begin[0], done = 0; t < end[0]; ++t) {
      for (std::int64_t c = begin[1]; c < end[1]; ++c) {
        for (std::int64_t z = begin[2]; z < end[2]; ++z) {
          for (std::int64_t y = begin[3]; y < end[3]; ++y, done += end[4] - begin[4]) {
            const std::int64_t row = ((t * shape[1] + c) * shape[2] + z) * shape[3] + y;
            use(samples + row * shape[4] + begin[4], end[4] - begin[4], done);
          }
        }
      }
    }
  };
  array.read = [for_each_row](const Region& region, void* buffer, std::uint8_t* /*masked*/) {
    for_each_row(region, [&](Sample* row, std::int64_t count, std::int64_t done) {
      std::copy_n(row, count, static_cast<Plain*>(buffer) + done);
    });
  };
  if constexpr (!std::is_const_v<Sample>) {
    array.write = [for_each_row](const Region& region, const void* buffer) {
      for_each_row(region, [&](Sample* row, std::int64_t count, std::int64_t done) {
        std::copy_n(static_cast<const Plain*>(buffer) + done, count, row);
      });
    };
  }
  return array;
}

}  // namespace vartile

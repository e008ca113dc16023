#pragma once

#include <cstdint>
#include <vector>

#include "parallel/box.hpp"
#include "parallel/communicator.hpp"
#include "vartile/problem.hpp"

namespace vartile {

/// Boxes of one shape, spread evenly over an image. All parameters are measured on them, so that
/// the cost does not grow with the image.
struct Patches {
  Index3 image_size{};
  Index3 shape{};
  int channels = 1;
  /// Mapped intensities, NaN where unknown: patch by patch, channel by channel, row by row.
  std::vector<double> values;
};

inline std::int64_t values_per_patch(const Patches& patches) {
  return volume(patches.shape) * patches.channels;
}

inline std::int64_t count_of(const Patches& patches) {
  return static_cast<std::int64_t>(patches.values.size()) / values_per_patch(patches);
}

inline const double* values_of(const Patches& patches, std::int64_t patch, int channel) {
  return &patches.values[(patch * patches.channels + channel) * volume(patches.shape)];
}

inline constexpr std::int64_t values_in_a_sample = std::int64_t{1} << 18;

/// Gathers the patches of an image from pieces that cover it once, on any ranks.
class PatchSampler {
 public:
  PatchSampler(const Index3& size, int channels, const Range& range,
               std::int64_t budget = values_in_a_sample);

  template <class Sample>
  void add(const Image<Sample>& piece);
  /// Collective, and the last call.
  Patches finish(const Communicator& communicator);

 private:
  Patches patches_;
  Range range_;
  std::vector<Box> boxes_;
};

/// About `budget` values, and twice as many of a volume. Collective; every rank gets the same
/// patches, however the image is divided.
template <class Sample>
Patches sample_patches(const Communicator& communicator, const Image<Sample>& image,
                       const Range& range, std::int64_t budget = values_in_a_sample);

/// A box of about `pixels` pixels that fits into `size`: square and within a slice if it can be.
Index3 block_shape(const Index3& size, std::int64_t pixels);

/// The same, but within a row of each slice.
Index3 block_shape_across_slices(const Index3& size, std::int64_t pixels);

/// Cuts each channel of each patch into blocks of `shape`, and calls `visit` with their values.
template <class Visit>
void for_each_block(const Patches& patches, const Index3& shape, Visit&& visit) {
  Index3 counts{};
  for (int a = 0; a < axes; ++a) counts[a] = patches.shape[a] / shape[a];
  std::vector<std::int64_t> starts;
  for_each_pixel(whole(counts), [&](Index3 block) {
    for (int a = 0; a < axes; ++a) block[a] *= shape[a];
    starts.push_back(offset_in(whole(patches.shape), block));
  });
  std::vector<std::int64_t> offsets;
  for_each_pixel(whole(shape), [&](const Index3& pixel) {
    offsets.push_back(offset_in(whole(patches.shape), pixel));
  });

  std::vector<double> block(offsets.size());
  for (std::size_t first = 0; first < patches.values.size(); first += volume(patches.shape)) {
    for (const std::int64_t start : starts) {
      const double* corner = &patches.values[first + start];
      for (std::size_t i = 0; i < block.size(); ++i) block[i] = corner[offsets[i]];
      visit(static_cast<const std::vector<double>&>(block));
    }
  }
}

/// Of the values that are known; all 0 if none is.
struct Moments {
  std::int64_t known = 0;
  double mean = 0;
  double variance = 0;
};

Moments moments_of(const double* values, std::int64_t count);

/// The value below which `share` of the `values` lie; they must not be empty.
double quantile(std::vector<double> values, double share);

/// The range of the intensities without outliers; of width 0 if nearly all are equal.
Range bulk_of(const Patches& patches);

}  // namespace vartile

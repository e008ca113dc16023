#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "parallel/box.hpp"
#include "parallel/communicator.hpp"
#include "vartile/problem.hpp"

namespace vartile {

inline double mapped(double sample, const Range& range) {
  return (sample - range.low) * (1 / (range.high - range.low));
}

inline double in_samples(double intensity, const Range& range) {
  return range.low + intensity * (range.high - range.low);
}

/// Boxes of one shape, spread evenly over an image. All parameters are measured on them, so that
/// the cost does not grow with the image.
struct Patches {
  Index3 image_size{};
  Index3 shape{};
  int channels = 1;
  /// Mapped intensities, NaN where unknown: patch by patch, channel by channel, row by row.
  std::vector<double> values;
  double zero = 0;                ///< the intensity of a sample of 0
  std::vector<Index3> corners{};  ///< of each patch in the image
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

/// Gathers the patches of a region from pieces that cover it once, on any ranks.
class PatchSampler {
 public:
  PatchSampler(const Box& region, int channels, const Range& range,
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

/// Calls `visit` with each slice of each channel of each patch.
template <class AnyPatches, class Visit>
void for_each_slice(AnyPatches& patches, const Visit& visit) {
  const std::size_t pixels = patches.shape[1] * patches.shape[2];
  for (std::size_t first = 0; first < patches.values.size(); first += pixels) {
    visit(&patches.values[first]);
  }
}

/// Cuts each channel of each patch into blocks of `shape`, `step` apart. Calls `visit` with the
/// place of each block's corner among the values, and with its pixels' offsets from there.
template <class Visit>
void for_each_block_place(const Patches& patches, const Index3& shape, const Index3& step,
                          Visit&& visit) {
  Index3 counts{};
  for (int a = 0; a < axes; ++a) counts[a] = (patches.shape[a] - shape[a]) / step[a] + 1;
  std::vector<std::int64_t> starts;
  for_each_pixel(whole(counts), [&](Index3 block) {
    for (int a = 0; a < axes; ++a) block[a] *= step[a];
    starts.push_back(offset_in(whole(patches.shape), block));
  });
  std::vector<std::int64_t> offsets;
  for_each_pixel(whole(shape), [&](const Index3& pixel) {
    offsets.push_back(offset_in(whole(patches.shape), pixel));
  });

  for (std::size_t first = 0; first < patches.values.size(); first += volume(patches.shape)) {
    for (const std::int64_t start : starts) visit(first + start, std::as_const(offsets));
  }
}

/// The same, with each block's values.
template <class Visit>
void for_each_block(const Patches& patches, const Index3& shape, const Index3& step,
                    Visit&& visit) {
  std::vector<double> block(volume(shape));
  for_each_block_place(patches, shape, step, [&](std::size_t corner, const auto& offsets) {
    for (std::size_t i = 0; i < block.size(); ++i) block[i] = patches.values[corner + offsets[i]];
    visit(std::as_const(block));
  });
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

/// Of the known values; the wrong way round without any.
Range extremes_of(const Patches& patches);

/// The smallest step between neighbouring values, which is the unit of quantised data; 0 if all
/// are equal.
double smallest_step(const Patches& patches);

/// The range of the intensities without outliers; of width 0 if nearly all are equal.
Range bulk_of(const Patches& patches);

}  // namespace vartile

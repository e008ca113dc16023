#include "sampling/patches.hpp"

#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <limits>

namespace vartile {
namespace {

constexpr std::int64_t pixels_in_a_patch = 4096;
constexpr std::int64_t fewest_patches = 8;

/// Doubles the sides along `growing` in turn, until `shape` holds `pixels` or meets `size`.
Index3 grown(Index3 shape, const Index3& size, std::initializer_list<int> growing,
             std::int64_t pixels) {
  for (Index3 before{}; before != shape;) {
    before = shape;
    for (const int a : growing) {
      if (volume(shape) < pixels) shape[a] = std::min(2 * shape[a], size[a]);
    }
  }
  return shape;
}

Index3 patch_shape(const Index3& size) {
  Index3 shape = grown({1, 1, 1}, size, {2, 1, 0}, pixels_in_a_patch);
  // Stretched to fill the image, which matters if it holds only a few.
  for (int a = 0; a < axes; ++a) shape[a] = size[a] / (size[a] / shape[a]);
  return shape;
}

/// One cell of the grid of patches from each of equally long runs of cells. The golden ratio moves
/// the place within the run, so that no period of the image is met.
std::vector<Box> place_patches(const Patches& patches, std::int64_t budget) {
  const Index3& shape = patches.shape;
  Index3 grid{};
  for (int a = 0; a < axes; ++a) grid[a] = patches.image_size[a] / shape[a];
  if (shape[0] > 1) budget *= 2;
  const std::int64_t cells = volume(grid);
  const std::int64_t count =
      std::min(cells, std::max(budget / values_per_patch(patches), fewest_patches));

  std::vector<Box> boxes(count);
  for (std::int64_t i = 0; i < count; ++i) {
    const std::int64_t first = i * cells / count;
    const std::int64_t run = (i + 1) * cells / count - first;
    const double place = std::fmod(0.5 + 0.6180339887498949 * static_cast<double>(i), 1.0);
    std::int64_t cell = first + static_cast<std::int64_t>(place * static_cast<double>(run));
    for (int a = axes - 1; a >= 0; --a) {
      boxes[i].begin[a] = cell % grid[a] * shape[a];
      boxes[i].end[a] = boxes[i].begin[a] + shape[a];
      cell /= grid[a];
    }
  }
  return boxes;
}

}  // namespace

// Until `finish`, a value that is yet to come is -infinity, and an unknown one infinity.
PatchSampler::PatchSampler(const Box& region, int channels, const Range& range, std::int64_t budget)
    : patches_{extent(region), patch_shape(extent(region)), channels, {}, mapped(0, range)},
      range_(range),
      boxes_(place_patches(patches_, budget)) {
  patches_.values.assign(boxes_.size() * values_per_patch(patches_), -INFINITY);
  for (Box& box : boxes_) {
    patches_.corners.push_back(box.begin);
    box = moved(box, region.begin, 1);
  }
}

template <class Sample>
void PatchSampler::add(const Image<Sample>& piece) {
  const auto intensity = [range = range_](Sample sample) {
    return std::isfinite(sample) ? mapped(sample, range) : INFINITY;
  };
  double* patch = patches_.values.data();
  for (const Box& box : boxes_) {
    const Box common = intersect(box, piece.part);
    for (int channel = 0; channel < piece.channels; ++channel, patch += volume(box)) {
      for_each_row(common, [&](const Index3& row) {
        const Sample* from =
            &piece.values[channel * volume(piece.part) + offset_in(piece.part, row)];
        std::transform(from, from + extent(common)[2], patch + offset_in(box, row), intensity);
      });
    }
  }
}

template void PatchSampler::add(const Image<float>&);
template void PatchSampler::add(const Image<double>&);

Patches PatchSampler::finish(const Communicator& communicator) {
  patches_.values = communicator.maxima(std::move(patches_.values));
  for (double& value : patches_.values) value = std::isinf(value) ? NAN : value;
  return std::move(patches_);
}

template <class Sample>
Patches sample_patches(const Communicator& communicator, const Image<Sample>& image,
                       const Range& range, std::int64_t budget) {
  PatchSampler sampler(whole(image.size), image.channels, range, budget);
  sampler.add(image);
  return sampler.finish(communicator);
}

template Patches sample_patches(const Communicator&, const Image<float>&, const Range&,
                                std::int64_t);
template Patches sample_patches(const Communicator&, const Image<double>&, const Range&,
                                std::int64_t);

Index3 block_shape(const Index3& size, std::int64_t pixels) {
  return grown(grown({1, 1, 1}, size, {2, 1}, pixels), size, {0}, pixels);
}

Index3 block_shape_across_slices(const Index3& size, std::int64_t pixels) {
  return grown({1, 1, 1}, size, {2, 0}, pixels);
}

Moments moments_of(const double* values, std::int64_t count) {
  const double* end = values + count;
  const double* first = std::find_if(values, end, [](double value) { return !std::isnan(value); });
  if (first == end) return {};
  // Measuring from one of the values keeps a constant's variance at exactly 0.
  double sum = 0;
  double squares = 0;
  std::int64_t known = 0;
  for (const double* value = first; value != end; ++value) {
    if (std::isnan(*value)) continue;
    sum += *value - *first;
    squares += (*value - *first) * (*value - *first);
    ++known;
  }
  const double mean = sum / static_cast<double>(known);
  return {known, *first + mean, squares / static_cast<double>(known) - mean * mean};
}

double quantile(std::vector<double> values, double share) {
  const auto nth =
      values.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(values.size()));
  std::nth_element(values.begin(), nth, values.end());
  return *nth;
}

Range extremes_of(const Patches& patches) {
  Range extremes{std::numeric_limits<double>::max(), std::numeric_limits<double>::lowest()};
  for (const double value : patches.values) {
    if (value < extremes.low) extremes.low = value;
    if (value > extremes.high) extremes.high = value;
  }
  return extremes;
}

double smallest_step(const Patches& patches) {
  double smallest = 0;
  for (std::size_t i = 1; i < patches.values.size(); ++i) {
    const double step = std::abs(patches.values[i] - patches.values[i - 1]);
    if (step > 0 && (step < smallest || smallest == 0)) smallest = step;
  }
  return smallest;
}

Range bulk_of(const Patches& patches) {
  const std::size_t stride = patches.values.size() / 4096 | 1U;
  std::vector<double> known;
  for (std::size_t i = 0; i < patches.values.size(); i += stride) {
    if (!std::isnan(patches.values[i])) known.push_back(patches.values[i]);
  }
  if (known.empty()) return {0, 0};
  return {quantile(known, 0.01), quantile(known, 0.99)};
}

}  // namespace vartile

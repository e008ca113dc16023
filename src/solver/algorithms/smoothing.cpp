#include "solver/algorithms/smoothing.hpp"

#include <algorithm>
#include <utility>

#include "kernels/backend.hpp"
#include "parallel/box.hpp"
#include "parallel/redistribute.hpp"

namespace vartile {
namespace {

/// The layer of pixels beside this rank's part, or its own outermost one at the image's edge.
template <class Real>
std::vector<Real> layer_beside(const Communicator& ranks, const Image<Real>& image, int axis,
                               bool is_before) {
  Box layer = image.part;
  layer.begin[axis] = std::clamp<std::int64_t>(is_before ? layer.begin[axis] - 1 : layer.end[axis],
                                               0, image.size[axis] - 1);
  layer.end[axis] = layer.begin[axis] + 1;
  return fetch_part(ranks, image, is_empty(image.part) ? Box{} : layer).values;
}

template <class Real>
void smooth_along(int axis, const Communicator& ranks, Image<Real>& image) {
  std::vector<Real> before = layer_beside(ranks, image, axis, true);
  const std::vector<Real> behind = layer_beside(ranks, image, axis, false);
  if (is_empty(image.part)) return;
  const Index3 size = extent(image.part);
  const std::int64_t length = size[axis];
  const std::int64_t stride = axis == 0 ? size[1] * size[2] : axis == 1 ? size[2] : 1;
  constexpr std::int64_t lines_in_an_item = 1024;
  const auto lines = static_cast<std::int64_t>(before.size());
  const auto smooth_lines = [&](int /*worker*/, std::int64_t item) {
    const std::int64_t end = std::min((item + 1) * lines_in_an_item, lines);
    // Lines that lie side by side go together.
    for (std::int64_t line = item * lines_in_an_item, count = 0; line < end; line += count) {
      count = std::min(end - line, stride - line % stride);
      Real* values = &image.values[line / stride * length * stride + line % stride];
      for (std::int64_t k = 0; k < length; ++k, values += stride) {
        const Real* next = k + 1 < length ? values + stride : &behind[line];
        // Weights that are powers of two leave no rounding for a fused multiply-add to change.
        for (std::int64_t i = 0; i < count; ++i) {
          const Real sides = std::exchange(before[line + i], values[i]) + next[i];
          values[i] = values[i] / 2 + sides / 4;
        }
      }
    }
  };
  kernels::for_each_item("vartile::smooth", (lines - 1) / lines_in_an_item + 1, smooth_lines);
}

}  // namespace

template <class Real>
void smooth(const Communicator& ranks, Image<Real>& image) {
  for (int axis = 0; axis < axes; ++axis) {
    if (image.size[axis] > 1) smooth_along(axis, ranks, image);
  }
}

template void smooth(const Communicator&, Image<float>&);
template void smooth(const Communicator&, Image<double>&);

}  // namespace vartile

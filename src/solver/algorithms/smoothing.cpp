#include "solver/algorithms/smoothing.hpp"

#include <algorithm>

#include "kernels/backend.hpp"
#include "parallel/box.hpp"
#include "parallel/redistribute.hpp"

namespace vartile {

template <class Real>
void smooth(const Communicator& ranks, Image<Real>& image) {
  const Box& part = image.part;
  const Image<Real> around =
      fetch_part(ranks, image, intersect(widened(part, {1, 1, 1}), whole(image.size)));
  const Box& held = around.part;
  const Index3 size = extent(part);
  const std::int64_t width = extent(held)[2];
  std::vector<Real> lines(kernels::host_workers() * (width + 2));
  kernels::for_each_item(
      "vartile::smooth", is_empty(part) ? 0 : size[0] * size[1], [&](int worker, std::int64_t row) {
        // Weights that are powers of two leave no rounding for a fused multiply-add to change.
        constexpr Real taps[] = {0.25, 0.5, 0.25};
        Real* line = &lines[worker * (width + 2) + 1];
        std::fill_n(line, width, Real{0});
        for (int k = 0; k < 9; ++k) {
          const Index3 first{
              std::clamp(part.begin[0] + row / size[1] + k / 3 - 1, held.begin[0], held.end[0] - 1),
              std::clamp(part.begin[1] + row % size[1] + k % 3 - 1, held.begin[1], held.end[1] - 1),
              held.begin[2]};
          const Real* source = &around.values[offset_in(held, first)];
          const Real weight = taps[k / 3] * taps[k % 3];
          for (std::int64_t x = 0; x < width; ++x) line[x] += weight * source[x];
        }
        line[-1] = line[0];
        line[width] = line[width - 1];
        line += part.begin[2] - held.begin[2];
        Real* target = &image.values[row * size[2]];
        for (std::int64_t x = 0; x < size[2]; ++x)
          target[x] = taps[1] * line[x] + taps[0] * (line[x - 1] + line[x + 1]);
      });
}

template void smooth(const Communicator&, Image<float>&);
template void smooth(const Communicator&, Image<double>&);

}  // namespace vartile

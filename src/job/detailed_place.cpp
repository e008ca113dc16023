#include "job/detailed_place.hpp"

#include <algorithm>
#include <cmath>

#include "sampling/patches.hpp"

namespace vartile::job {
namespace {

constexpr std::int64_t most_planes_compared = 5;
constexpr std::int64_t most_crops_along_a_side = 4;

/// The total variation of the means of small squares, in which little noise is left.
double detail_in(const Image<double>& crop) {
  constexpr std::int64_t side = 4;
  const Index3 size = extent(crop.part);
  const Patches patch{size, size, crop.channels, crop.values};
  const Index3 square{1, std::min(side, size[1]), std::min(side, size[2])};
  const std::size_t across = size[2] / square[2];
  std::vector<double> means;
  double sum = 0;
  for_each_block(patch, square, square, [&](const std::vector<double>& values) {
    const double mean = moments_of(values.data(), volume(square)).mean;
    for (const std::size_t back : {std::size_t{1}, across}) {
      const double step = back <= means.size() ? std::abs(mean - means[means.size() - back]) : 0;
      sum += std::isfinite(step) ? step : 0;
    }
    means.push_back(mean);
  });
  return sum;
}

/// Where crops may start along an axis of this `length`.
std::vector<std::int64_t> starts_along(std::int64_t length, std::int64_t side) {
  const std::int64_t spare = std::max<std::int64_t>(length - side, 0);
  const std::int64_t count = std::min(2 * spare / side + 1, most_crops_along_a_side);
  std::vector<std::int64_t> starts;
  for (std::int64_t i = 0; i < count; ++i) starts.push_back((2 * i + 1) * spare / (2 * count));
  return starts;
}

}  // namespace

Place most_detailed_place(const Input& input, const std::vector<std::size_t>& groups,
                          std::int64_t side) {
  const auto count = static_cast<std::int64_t>(groups.size());
  const std::int64_t planes =
      std::min(count * input.groups()[groups[0]].size[0], most_planes_compared);
  Place best;
  double most = -1;
  for (std::int64_t plane = 0; plane < planes; ++plane) {
    const std::size_t number = groups[(2 * plane + 1) * count / (2 * planes)];
    const io::Group& group = input.groups()[number];
    const std::int64_t z = (2 * plane + 1) * group.size[0] / (2 * planes);
    for (const std::int64_t y : starts_along(group.size[1], side)) {
      for (const std::int64_t x : starts_along(group.size[2], side)) {
        const Box box = intersect({{z, y, x}, {z + 1, y + side, x + side}}, whole(group.size));
        const double detail = detail_in(input.read_masked<double>(group, box));
        if (detail <= most) continue;
        most = detail;
        best = {number, box};
      }
    }
  }
  return best;
}

}  // namespace vartile::job

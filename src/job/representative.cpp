#include "job/representative.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "job/planes.hpp"
#include "sampling/sample_range.hpp"

namespace vartile::job {
namespace {

constexpr std::size_t groups_to_compare = 9;

/// The squared deviations of the known pixels from their mean, added up, so that a plane with few
/// known pixels counts for little. Whole grey levels make the sums exact in any order.
double contrast(const Communicator& ranks, const Image<float>& image) {
  const kernels::SampleRange range = range_of(ranks, image);
  if (range.low >= range.high) return 0;
  const double step = (range.high - range.low) / 255;

  struct Sums {
    std::int64_t pixels = 0;
    std::int64_t levels = 0;
    std::int64_t squares = 0;
  };
  Sums mine;
  for (const float value : image.values) {
    if (!std::isfinite(value)) continue;
    const auto level = static_cast<std::int64_t>((value - range.low) / step);
    mine = {mine.pixels + 1, mine.levels + level, mine.squares + level * level};
  }
  Sums all;
  for (const Sums& other : ranks.gather_one(mine)) {
    all = {all.pixels + other.pixels, all.levels + other.levels, all.squares + other.squares};
  }
  const auto levels = static_cast<double>(all.levels);
  return step * step *
         (static_cast<double>(all.squares) - levels * levels / static_cast<double>(all.pixels));
}

}  // namespace

Image<float> read_middle(const Communicator& ranks, const Input& input, const io::Group& group,
                         double most_values) {
  Index3 size = group.size;
  while (static_cast<double>(volume(size)) * group.channels >
         std::max<double>(most_values, group.channels)) {
    *std::max_element(size.begin(), size.end()) /= 2;
  }
  Index3 corner{};
  for (int a = 0; a < axes; ++a) corner[a] = (group.size[a] - size[a]) / 2;
  const Box mine = band_of_rows(ranks, size);
  Image<float> image;
  ranks.together([&] { image = input.read_masked<float>(group, moved(mine, corner, 1)); });
  return {size, mine, std::move(image.values), group.channels};
}

const io::Group* representative(const Communicator& ranks,
                                const std::vector<const io::Group*>& groups,
                                const std::function<Image<float>(const io::Group&)>& read) {
  if (groups.size() == 1) return groups[0];
  const std::size_t stride = (groups.size() + groups_to_compare - 1) / groups_to_compare;
  const io::Group* best = groups[0];
  double most = 0;
  // Each round shifts the comb by one group, for as long as all that it met were blank.
  for (std::size_t round = 0; round < stride && most == 0; ++round) {
    for (std::size_t i = (stride / 2 + round) % stride; i < groups.size(); i += stride) {
      const double found = contrast(ranks, read(*groups[i]));
      if (found <= most) continue;
      most = found;
      best = groups[i];
    }
  }
  return best;
}

}  // namespace vartile::job

#include "decomposition/stencil.hpp"

#include <algorithm>

namespace vartile {

void Stencil::add(const Term& term) {
  terms_.push_back(term);
  for (int a = 0; a < axes; ++a) {
    const std::int64_t back = -term.offsets.begin[a];
    const std::int64_t ahead = term.offsets.end[a] - 1;
    before_[a] = std::max({before_[a], back, term.reflects ? ahead : 0});
    after_[a] = std::max({after_[a], ahead, term.reflects ? back : 0});
  }
}

std::vector<Box> Stencil::essential_domain(const Box& core, const Index3& image_size) const {
  std::vector<Box> domain;
  for (const Term& term : terms_) {
    Box read = intersect(core, term.applies);
    if (is_empty(read)) continue;
    for (int a = 0; a < axes; ++a) {
      const std::int64_t begin = read.begin[a] + term.offsets.begin[a];
      const std::int64_t end = read.end[a] + term.offsets.end[a] - 1;
      const std::int64_t fold = 2 * image_size[a];
      // Folding an interval at an edge of the image leaves an interval.
      read.begin[a] = term.reflects ? std::max(std::min(begin, fold - end), -end) : begin;
      read.end[a] = term.reflects ? std::min(std::max(end, -begin), fold - begin) : end;
    }
    read = intersect(read, whole(image_size));
    if (!is_empty(read)) domain.push_back(read);
  }
  return domain;
}

std::vector<std::uint8_t> rasterize(const std::vector<Box>& boxes, const Box& window) {
  std::vector<std::uint8_t> inside(volume(window));
  if (std::any_of(boxes.begin(), boxes.end(),
                  [&](const Box& box) { return intersect(box, window) == window; })) {
    std::fill(inside.begin(), inside.end(), 1);
    return inside;
  }

  // Signed marks on the corners, summed along each axis, cost the same for any size of box.
  std::vector<int> cover(inside.size());
  for (const Box& box : boxes) {
    const Box visible = intersect(box, window);
    if (is_empty(visible)) continue;
    for_each_pixel(whole({2, 2, 2}), [&](const Index3& corner) {
      Index3 pixel{};
      for (int a = 0; a < axes; ++a) pixel[a] = corner[a] == 0 ? visible.begin[a] : visible.end[a];
      const int sign = (corner[0] + corner[1] + corner[2]) % 2 == 0 ? 1 : -1;
      if (contains(window, pixel)) cover[offset_in(window, pixel)] += sign;
    });
  }
  const Index3 size = extent(window);
  const Index3 stride{size[1] * size[2], size[2], 1};
  for (int a = 0; a < axes; ++a) {
    if (size[a] == 1) continue;
    std::int64_t i = 0;
    for_each_pixel(window, [&](const Index3& pixel) {
      if (pixel[a] > window.begin[a]) cover[i] += cover[i - stride[a]];
      ++i;
    });
  }
  std::transform(cover.begin(), cover.end(), inside.begin(), [](int count) { return count > 0; });
  return inside;
}

}  // namespace vartile

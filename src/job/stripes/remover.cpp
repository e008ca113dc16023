#include "job/stripes/remover.hpp"

#include <algorithm>
#include <cmath>

#include "job/planes.hpp"

namespace vartile::job {
namespace {

/// Every square of padding holds one on a grid of this side.
constexpr std::int64_t flat_side = 4;

/// Counts the squares that hold a single value.
void count_flat_squares(const Image<double>& piece, std::map<double, std::int64_t>& counts) {
  const auto [slices, rows, columns] = extent(piece.part);
  for (std::int64_t y = 0; y + flat_side <= rows; y += flat_side) {
    for (std::int64_t x = 0; x + flat_side <= columns; x += flat_side) {
      const double* corner = &piece.values[y * columns + x];
      bool is_flat = std::isfinite(*corner);
      for (std::int64_t i = 1; is_flat && i < flat_side * flat_side; ++i)
        is_flat = corner[i / flat_side * columns + i % flat_side] == *corner;
      if (is_flat) ++counts[*corner];
    }
  }
}

/// The two values that fill most squares: one may be padding, and one saturation.
std::vector<double> commonest(std::map<double, std::int64_t> counts) {
  std::vector<double> values;
  while (values.size() < 2 && !counts.empty()) {
    const auto most = std::max_element(counts.begin(), counts.end(),
                                       [](auto& a, auto& b) { return a.second < b.second; });
    values.push_back(most->first);
    counts.erase(most);
  }
  return values;
}

bool carries_stripes(double value, const std::vector<double>& fills) {
  return std::isfinite(value) && std::find(fills.begin(), fills.end(), value) == fills.end();
}

}  // namespace

StripeRemover::Found StripeRemover::estimate(const io::Group& plane) const {
  const Box all = whole(plane.size);
  const std::int64_t columns = plane.size[2];
  const std::int64_t pixels =
      std::max<std::int64_t>(pixels_in_a_piece / 4 / columns / flat_side, 1) * flat_side * columns;
  std::map<double, std::int64_t> counts;
  Image<double> piece;
  for_each_piece(all, pixels,
                 [&](const Box& box) { count_flat_squares(piece = read_(plane, box), counts); });
  const std::vector<double> fills = commonest(std::move(counts));

  const StripeGrid grid(stripes_, plane.size[1], columns);
  SegmentMeans means(grid);
  for_each_piece(all, pixels, [&](const Box& box) {
    if (!(piece.part == box)) piece = read_(plane, box);
    for (double& value : piece.values) value = carries_stripes(value, fills) ? value : NAN;
    for_each_row(box, [&](const Index3& row) {
      means.add(row[1], &piece.values[offset_in(box, row)], columns);
    });
  });
  return {{grid, means}, fills};
}

std::shared_ptr<const StripeRemover::Found> StripeRemover::stripes_of(const io::Group& plane) {
  const Key key{plane.planes[0].page, plane.planes[0].channel};
  {
    const std::lock_guard lock(mutex_);
    if (const auto known = kept_.find(key); known != kept_.end()) return known->second;
  }
  auto found = std::make_shared<const Found>(estimate(plane));
  const std::lock_guard lock(mutex_);
  while (!by_age_.empty() &&
         static_cast<double>((by_age_.size() + 1) * found->pattern.bytes()) > most_bytes_) {
    kept_.erase(by_age_.front());
    by_age_.pop_front();
  }
  if (kept_.emplace(key, found).second) by_age_.push_back(key);
  return found;
}

template <class Sample>
void StripeRemover::remove(const io::Group& group, Image<Sample>& image) {
  for_each_plane(group, image, [&](io::Plane plane, const Box& area, Sample* value) {
    if (is_empty(area)) return;
    const auto found = stripes_of({{1, group.size[1], group.size[2]}, 1, {plane}, group.type});
    for_each_pixel(area, [&](const Index3& pixel) {
      if (carries_stripes(*value, found->fills))
        *value = static_cast<Sample>(found->pattern.corrected(pixel[1], pixel[2], *value));
      ++value;
    });
  });
}

template void StripeRemover::remove(const io::Group&, Image<float>&);
template void StripeRemover::remove(const io::Group&, Image<double>&);

}  // namespace vartile::job

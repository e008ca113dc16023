#include "job/cleaning.hpp"

#include <cmath>
#include <limits>

#include "parallel/redistribute.hpp"
#include "parallel/total.hpp"
#include "parameters/hot_pixels.hpp"
#include "parameters/padding.hpp"

namespace vartile::job {
namespace {

/// Finds them in `around`, which holds the part of `image` and its neighbours, or is `image`.
template <class Sample>
std::int64_t replace_once(const Image<Sample>& around, Image<Sample>& image,
                          const std::vector<double>& thresholds, const Box& counted) {
  const auto [slices, rows, columns] = extent(around.part);
  const Index3& corner = around.part.begin;
  std::int64_t replaced = 0;
  for (std::int64_t plane = 0; plane < image.channels * slices; ++plane) {
    const double threshold = thresholds[plane / slices];
    if (threshold == 0) continue;
    const Sample* values = around.values.data() + plane * rows * columns;
    for (const HotPixel& hot : find_hot_pixels(values, rows, columns, threshold)) {
      const Index3 pixel{corner[0] + plane % slices, corner[1] + hot.place / columns,
                         corner[2] + hot.place % columns};
      if (!contains(image.part, pixel)) continue;
      image.values[plane / slices * volume(image.part) + offset_in(image.part, pixel)] =
          static_cast<Sample>(hot.median);
      replaced += contains(counted, pixel) ? 1 : 0;
    }
  }
  return replaced;
}

}  // namespace

Box with_padding_margin(const Box& part, const Index3& size) {
  return intersect(widened(part, {0, padding_side - 1, padding_side - 1}), whole(size));
}

template <class Sample>
std::vector<bool> padding_of(const Image<Sample>& around, const Box& part, double value) {
  const auto [slices, rows, columns] = extent(around.part);
  const Box plane{{0, around.part.begin[1], around.part.begin[2]},
                  {1, around.part.end[1], around.part.end[2]}};
  const Box wanted{{0, part.begin[1], part.begin[2]}, {1, part.end[1], part.end[2]}};
  std::vector<bool> marks;
  for (std::int64_t i = 0; i < around.channels * slices && !is_empty(part); ++i) {
    const std::vector<bool> padded =
        padding_in(&around.values[i * rows * columns], rows, columns, static_cast<Sample>(value));
    for_each_row(wanted, [&](const Index3& first) {
      const auto row = padded.begin() + offset_in(plane, first);
      marks.insert(marks.end(), row, row + extent(wanted)[2]);
    });
  }
  return marks;
}

template <class Sample>
std::int64_t replace_hot_pixels(const Communicator& ranks, Image<Sample>& image,
                                const std::vector<double>& thresholds, const Box& counted) {
  const Box around = intersect(widened(image.part, {0, 1, 1}), whole(image.size));
  std::int64_t total = 0;
  for (int pass = 0;
       pass < hot_pixel_passes && (pass == 0 || total > 0 || !(counted == whole(image.size)));
       ++pass) {
    total += total_of(ranks, ranks.size() == 1 ? replace_once(image, image, thresholds, counted)
                                               : replace_once(fetch_part(ranks, image, around),
                                                              image, thresholds, counted));
  }
  return total;
}

template <class Sample>
std::int64_t forget_saturated(const Communicator& ranks, Image<Sample>& image, double level,
                              const Box& counted) {
  std::int64_t count = 0;
  Sample* value = image.values.data();
  for (int channel = 0; channel < image.channels; ++channel) {
    for_each_pixel(image.part, [&](const Index3& pixel) {
      if (*value >= level && std::isfinite(*value)) {
        *value = std::numeric_limits<Sample>::infinity();
        count += contains(counted, pixel) ? 1 : 0;
      }
      ++value;
    });
  }
  return total_of(ranks, count);
}

template std::vector<bool> padding_of(const Image<float>&, const Box&, double);
template std::vector<bool> padding_of(const Image<double>&, const Box&, double);
template std::int64_t forget_saturated(const Communicator&, Image<float>&, double, const Box&);
template std::int64_t forget_saturated(const Communicator&, Image<double>&, double, const Box&);
template std::int64_t replace_hot_pixels(const Communicator&, Image<float>&,
                                         const std::vector<double>&, const Box&);
template std::int64_t replace_hot_pixels(const Communicator&, Image<double>&,
                                         const std::vector<double>&, const Box&);

}  // namespace vartile::job

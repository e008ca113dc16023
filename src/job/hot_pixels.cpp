#include "job/hot_pixels.hpp"

#include "parallel/redistribute.hpp"
#include "parallel/total.hpp"
#include "parameters/impulses.hpp"

namespace vartile::job {
namespace {

/// Finds them in `around`, which holds the part of `image` and its neighbours, or is `image`.
template <class Sample>
std::int64_t replace_once(const Image<Sample>& around, Image<Sample>& image, double threshold,
                          const Box& counted) {
  const auto [slices, rows, columns] = extent(around.part);
  const Index3& corner = around.part.begin;
  std::int64_t replaced = 0;
  for (std::int64_t plane = 0; plane < image.channels * slices; ++plane) {
    const Sample* values = around.values.data() + plane * rows * columns;
    for (const Replacement& hot : find_hot_pixels(values, rows, columns, threshold)) {
      const Index3 pixel{corner[0] + plane % slices, corner[1] + hot.place / columns,
                         corner[2] + hot.place % columns};
      if (!contains(image.part, pixel)) continue;
      image.values[plane / slices * volume(image.part) + offset_in(image.part, pixel)] =
          static_cast<Sample>(hot.value);
      replaced += contains(counted, pixel) ? 1 : 0;
    }
  }
  return replaced;
}

}  // namespace

template <class Sample>
std::int64_t replace_hot_pixels(const Communicator& ranks, Image<Sample>& image, double threshold,
                                const Box& counted) {
  const Box around = intersect(widened(image.part, {0, 1, 1}), whole(image.size));
  std::int64_t total = 0;
  for (int pass = 0;
       pass < hot_pixel_passes && (pass == 0 || total > 0 || !(counted == whole(image.size)));
       ++pass) {
    total += total_of(ranks, ranks.size() == 1 ? replace_once(image, image, threshold, counted)
                                               : replace_once(fetch_part(ranks, image, around),
                                                              image, threshold, counted));
  }
  return total;
}

template std::int64_t replace_hot_pixels(const Communicator&, Image<float>&, double, const Box&);
template std::int64_t replace_hot_pixels(const Communicator&, Image<double>&, double, const Box&);

}  // namespace vartile::job

#include "job/preview.hpp"

#include <algorithm>
#include <cmath>

#include "job/detailed_place.hpp"
#include "sampling/patches.hpp"

namespace vartile::job {
namespace {

constexpr int most_channels = 4;

/// The slices around the row of `box` that varies most.
Box side_view_through(const Box& box, const Comparison& pixels, std::int64_t slices) {
  Box side = box;
  double most = -1;
  for (std::int64_t y = 0; y < pixels.rows; ++y) {
    const double variance = moments_of(&pixels.input[y * pixels.columns], pixels.columns).variance;
    if (variance <= most) continue;
    most = variance;
    side.begin[1] = box.begin[1] + y;
  }
  side.end[1] = side.begin[1] + 1;
  side.begin[0] = std::max<std::int64_t>(box.begin[0] - panel_side / 2, 0);
  side.end[0] = std::min(side.begin[0] + panel_side, slices);
  return side;
}

}  // namespace

Preview::Preview(const Communicator& ranks, const Input& input, Sink& next, bool shows_regions)
    : next_(next), shows_regions_(shows_regions) {
  for (int logical = 0; logical < std::min(input.channels(), most_channels); ++logical) {
    std::vector<std::size_t> groups;
    for (std::size_t i = 0; i < input.groups().size(); ++i) {
      if (input.groups()[i].logical_channel == logical) groups.push_back(i);
    }
    Place place;
    ranks.together([&] {
      if (ranks.is_root()) place = most_detailed_place(input, groups, panel_side);
    });
    place = ranks.gather_one(place)[0];
    const io::Group& group = input.groups()[place.group];
    ranks.together([&] {
      for (int channel = 0; channel < std::min(group.channels, most_channels); ++channel) {
        add_crop(input, group, channel, place.box);
        if (group.size[0] == 1) continue;
        add_crop(input, group, channel,
                 side_view_through(place.box, crops_.back().pixels, group.size[0]));
      }
    });
  }
}

void Preview::add_crop(const Input& input, const io::Group& group, int channel, const Box& box) {
  const std::vector<double> values = input.read_with_stripes<double>(group, box).values;
  const Index3 size = extent(box);
  const io::Spacing spacing = input.problem(group).spacing;
  Comparison pixels{size[0] * size[1], size[2], size[0] > 1 ? spacing[0] / spacing[2] : 1, {}, {}};
  pixels.input.assign(values.data() + channel * volume(box),
                      values.data() + (channel + 1) * volume(box));
  for (double& value : pixels.input) value = std::isfinite(value) ? value : NAN;
  pixels.result.assign(volume(box), -INFINITY);
  crops_.push_back({&group, channel, box, std::move(pixels)});
}

template <class Sample>
void Preview::keep(const io::Group& group, const Image<Sample>& image) {
  for (Crop& crop : crops_) {
    if (crop.group != &group) continue;
    for_each_pixel(intersect(crop.box, image.part), [&](const Index3& pixel) {
      const Sample value =
          image.values[crop.channel * volume(image.part) + offset_in(image.part, pixel)];
      if (std::isfinite(value)) crop.pixels.result[offset_in(crop.box, pixel)] = value;
    });
  }
}

void Preview::write(const Communicator& ranks, const io::Group& group, const Image<float>& image) {
  keep(group, image);
  next_.write(ranks, group, image);
}

void Preview::write(const Communicator& ranks, const io::Group& group, const Image<double>& image) {
  keep(group, image);
  next_.write(ranks, group, image);
}

std::string Preview::finish(const Communicator& ranks) {
  std::vector<Comparison> comparisons;
  for (Crop& crop : crops_) {
    crop.pixels.result = ranks.maxima(std::move(crop.pixels.result));
    comparisons.push_back(std::move(crop.pixels));
  }
  std::string png;
  ranks.together([&] {
    if (ranks.is_root()) png = contact_sheet(comparisons, shows_regions_);
  });
  return png;
}

}  // namespace vartile::job

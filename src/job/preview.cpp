#include "job/preview.hpp"

#include <algorithm>
#include <cmath>

#include "sampling/patches.hpp"

namespace vartile::job {
namespace {

constexpr int most_channels = 4;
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
std::vector<std::int64_t> starts_along(std::int64_t length) {
  const std::int64_t spare = std::max<std::int64_t>(length - panel_side, 0);
  const std::int64_t count = std::min(2 * spare / panel_side + 1, most_crops_along_a_side);
  std::vector<std::int64_t> starts;
  for (std::int64_t i = 0; i < count; ++i) starts.push_back((2 * i + 1) * spare / (2 * count));
  return starts;
}

struct Place {
  std::size_t group = 0;
  Box box;
};

Place most_detailed_place(const Input& input, const std::vector<std::size_t>& groups) {
  const auto count = static_cast<std::int64_t>(groups.size());
  const std::int64_t planes =
      std::min(count * input.groups()[groups[0]].size[0], most_planes_compared);
  Place best;
  double most = -1;
  for (std::int64_t plane = 0; plane < planes; ++plane) {
    const std::size_t number = groups[(2 * plane + 1) * count / (2 * planes)];
    const io::Group& group = input.groups()[number];
    const std::int64_t z = (2 * plane + 1) * group.size[0] / (2 * planes);
    for (const std::int64_t y : starts_along(group.size[1])) {
      for (const std::int64_t x : starts_along(group.size[2])) {
        const Box box =
            intersect({{z, y, x}, {z + 1, y + panel_side, x + panel_side}}, whole(group.size));
        const double detail = detail_in(input.read_masked<double>(group, box));
        if (detail <= most) continue;
        most = detail;
        best = {number, box};
      }
    }
  }
  return best;
}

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

Preview::Preview(const Communicator& ranks, const Input& input, Sink& next) : next_(next) {
  for (int logical = 0; logical < std::min(input.channels(), most_channels); ++logical) {
    std::vector<std::size_t> groups;
    for (std::size_t i = 0; i < input.groups().size(); ++i) {
      if (input.groups()[i].logical_channel == logical) groups.push_back(i);
    }
    Place place;
    ranks.together([&] {
      if (ranks.is_root()) place = most_detailed_place(input, groups);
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
  const std::vector<double> values = input.read_masked<double>(group, box).values;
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
    if (ranks.is_root()) png = contact_sheet(comparisons);
  });
  return png;
}

}  // namespace vartile::job

#include "job/mask.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "io/orientation.hpp"
#include "job/planes.hpp"
#include "vartile/error.hpp"

namespace vartile::job {
namespace {

Index3 transposed(const Index3& size) {
  return {size[0], size[2], size[1]};
}

/// Masks are drawn on what viewers show, except one that fits only the stored array.
io::Turn turn_onto(const io::Page& mask, const io::Page& page) {
  const io::Turn turn = io::turn_between(page.orientation, mask.orientation);
  return turn.transposes && size_of(mask) != transposed(size_of(page)) ? io::Turn{} : turn;
}

Box turned(const Box& area, const io::Turn& turn, const Index3& size) {
  if (is_empty(area)) return {};
  const Index3 one = turn(area.begin, size);
  const Index3 other = turn({0, area.end[1] - 1, area.end[2] - 1}, size);
  return {{0, std::min(one[1], other[1]), std::min(one[2], other[2])},
          {1, std::max(one[1], other[1]) + 1, std::max(one[2], other[2]) + 1}};
}

}  // namespace

Mask::Mask(const Communicator& ranks, const io::Reader& file, const io::Reader& input)
    : file_(file), input_(input) {
  find_pictures();
  check_sizes();
  measure(ranks);
}

std::string Mask::summary() const {
  return fmt::format("The mask covers {:.3g}% of the pixels", 100 * share_);
}

std::vector<std::string> Mask::warnings() const {
  std::vector<std::string> lines = file_.warnings();
  if (share_ > 0.5) {
    lines.push_back(
        fmt::format("the mask '{}' covers {:.3g}% of the pixels; what is {} is unknown, so invert "
                    "it if that is to stay",
                    file_.path(), 100 * share_, is_layer_ ? "not transparent" : "not black"));
  }
  if (may_be_unturned_) {
    lines.push_back(
        fmt::format("the mask '{}' is laid over the image as viewers turn it; if it was made for "
                    "the stored array, give it the image's orientation tag",
                    file_.path()));
  }
  return lines;
}

void Mask::find_pictures() {
  std::size_t wanted = 0;
  for (const io::Page& page : input_.pages()) {
    first_pictures_.push_back(wanted);
    wanted += io::pictures_in(page);
  }
  int index = 0;
  for (const io::Page& page : file_.pages()) {
    if (io::pictures_in(page) == 1 || (wanted == 1 && page.sample_axis == io::Axis::unnamed)) {
      pictures_.push_back({index, colour_channels(page)});
    } else {
      for (const int channel : colour_channels(page)) pictures_.push_back({index, {channel}});
    }
    ++index;
  }
  if (pictures_.size() == 1 || pictures_.size() == wanted) return;
  throw InputError(fmt::format("the mask '{}' has {} pages, but the image has {}", file_.path(),
                               pictures_.size(), wanted));
}

void Mask::check_sizes() {
  int index = 0;
  for (const io::Page& page : input_.pages()) {
    for (int channel = 0; channel < io::pictures_in(page); ++channel) {
      const io::Page& mask = file_.pages()[picture_for({index, channel}).page];
      const io::Turn turn = turn_onto(mask, page);
      if (!turn.transposes && size_of(mask) != size_of(page)) {
        throw InputError(fmt::format("the mask '{}' has the size {}, but the image has {}",
                                     file_.path(), describe(size_of(mask)),
                                     describe(size_of(page))));
      }
      may_be_unturned_ |=
          !turn.is_none() && mask.orientation == 1 && size_of(mask) == size_of(page);
    }
    ++index;
  }
}

void Mask::measure(const Communicator& ranks) {
  using Counts = std::array<std::int64_t, 3>;  // of each shade
  Counts mine{};
  constexpr std::int64_t pixels_at_a_time = 1 << 20;
  ranks.together([&] {
    for (const Picture& picture : pictures_) {
      const Box rows = band_of_rows(ranks, size_of(file_.pages()[picture.page]));
      const std::int64_t step = pixels_at_a_time / rows.end[2] + 1;
      for (Box band = rows; band.begin[1] < rows.end[1]; band.begin[1] += step) {
        band.end[1] = std::min(band.begin[1] + step, rows.end[1]);
        for (const Shade shade : shades(picture, band)) ++mine[static_cast<int>(shade)];
      }
    }
  });
  Counts all{};
  for (const Counts& part : ranks.gather_one(mine)) {
    for (std::size_t shade = 0; shade < all.size(); ++shade) all[shade] += part[shade];
  }
  // Black is paint on a layer, but the ground of a mask that only has a transparent margin.
  const auto [clear, black, bright] = all;
  is_layer_ = clear > 0 && (bright == 0 || black < clear);
  const std::int64_t marked = bright + (is_layer_ ? black : 0);
  if (marked == clear + black + bright) {
    throw InputError(fmt::format(
        "the mask '{}' covers every pixel; make it black or transparent where the image is known",
        file_.path()));
  }
  share_ = static_cast<double>(marked) / static_cast<double>(clear + black + bright);
}

const Mask::Picture& Mask::picture_for(io::Plane plane) const {
  if (pictures_.size() == 1) return pictures_[0];
  const bool is_slice = io::pictures_in(input_.pages()[plane.page]) > 1;
  return pictures_[first_pictures_[plane.page] + (is_slice ? plane.channel : 0)];
}

std::vector<Mask::Shade> Mask::shades(const Picture& picture, const Box& area) const {
  const io::Page& page = file_.pages()[picture.page];
  // JPEG leaves faint ripples around every stroke.
  const double darkest = page.is_lossy ? io::default_range(page.type).high / 2 : 0;
  std::vector<Shade> shades(volume(area), Shade::black);
  for (const int channel : picture.channels) {
    const auto marks = read_plane<float>(file_, {picture.page, channel}, area, io::Values::marks);
    for (std::size_t i = 0; i < marks.size(); ++i) {
      if (!(std::abs(marks[i]) <= darkest)) shades[i] = Shade::bright;
    }
  }
  if (page.alpha.empty()) return shades;
  const auto alpha =
      read_plane<float>(file_, {picture.page, page.alpha[0]}, area, io::Values::stored);
  for (std::size_t i = 0; i < alpha.size(); ++i) {
    if (alpha[i] == 0) shades[i] = Shade::clear;
  }
  return shades;
}

template <class Sample>
void Mask::apply(const io::Group& group, Image<Sample>& image) const {
  const Shade faintest = is_layer_ ? Shade::black : Shade::bright;
  for_each_plane(group, image, [&](io::Plane plane, const Box& area, Sample* value) {
    const Picture& picture = picture_for(plane);
    const io::Turn turn = turn_onto(file_.pages()[picture.page], input_.pages()[plane.page]);
    const Box drawn = turned(area, turn, group.size);
    const std::vector<Shade> marks = shades(picture, drawn);
    for_each_pixel(area, [&](const Index3& pixel) {
      if (marks[offset_in(drawn, turn(pixel, group.size))] >= faintest) {
        *value = std::numeric_limits<Sample>::infinity();
      }
      ++value;
    });
  });
}

template void Mask::apply(const io::Group&, Image<float>&) const;
template void Mask::apply(const io::Group&, Image<double>&) const;

}  // namespace vartile::job

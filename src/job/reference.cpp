#include "job/reference.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "job/planes.hpp"
#include "sampling/patches.hpp"
#include "vartile/error.hpp"

namespace vartile::job {
namespace {

std::string shape_of(const io::Page& page) {
  const std::size_t channels = colour_channels(page).size();
  return describe(size_of(page)) + (channels > 1 ? fmt::format(" in {} channels", channels) : "");
}

}  // namespace

double SquaredError::psnr() const {
  return 10 * std::log10(pixels / sum);
}

Reference::Reference(const Settings& settings, const io::Reader& file, const io::Reader& input)
    : file_(file) {
  // The reference of a segmentation is a mask, which is not in the input's units.
  if (settings.task != Task::segment) range_ = settings.range;

  const std::vector<io::Page>& pages = file_.pages();
  if (pages.size() != input.pages().size()) {
    throw InputError(fmt::format("the reference '{}' has {} pages, but the image has {}",
                                 file_.path(), pages.size(), input.pages().size()));
  }
  for (std::size_t i = 0; i < pages.size(); ++i) {
    const io::Page& page = input.pages()[i];
    if (size_of(pages[i]) == size_of(page) && colour_channels(pages[i]) == colour_channels(page)) {
      continue;
    }
    throw InputError(fmt::format("the reference '{}' has the size {}, but the image has {}",
                                 file_.path(), shape_of(pages[i]), shape_of(page)));
  }
}

template <class Sample>
SquaredError Reference::compare(const Communicator& ranks, const io::Group& group,
                                const Image<Sample>& image, io::SampleType type,
                                const Range& range) const {
  const Range limits = io::default_range(type);
  const auto as_stored = [&](double value) {
    if (type.number == io::Number::floating) return value;
    return std::clamp(std::nearbyint(value), limits.low, limits.high);
  };
  SquaredError mine;
  const auto add_plane = [&](io::Plane plane, const Box& area, const Sample* values) {
    const std::vector<Sample> clean = read_plane<Sample>(file_, plane, area);
    const Range clean_range = range_.value_or(io::default_range(file_.pages()[plane.page].type));
    for (std::size_t i = 0; i < clean.size(); ++i) {
      if (!std::isfinite(values[i]) || !std::isfinite(clean[i])) continue;
      const double error = mapped(as_stored(values[i]), range) - mapped(clean[i], clean_range);
      mine.sum += error * error;
      ++mine.pixels;
    }
  };
  ranks.together([&] { for_each_plane(group, image, add_plane); });
  SquaredError total;
  for (const SquaredError& share : ranks.gather_one(mine))
    total = {total.sum + share.sum, total.pixels + share.pixels};
  return total;
}

template SquaredError Reference::compare(const Communicator&, const io::Group&, const Image<float>&,
                                         io::SampleType, const Range&) const;
template SquaredError Reference::compare(const Communicator&, const io::Group&,
                                         const Image<double>&, io::SampleType, const Range&) const;

}  // namespace vartile::job

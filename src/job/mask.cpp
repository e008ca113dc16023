#include "job/mask.hpp"

#include <fmt/core.h>

#include <limits>

#include "job/planes.hpp"
#include "vartile/error.hpp"

namespace vartile::job {

Mask::Mask(const io::Reader& file, const io::Reader& input) : file_(file) {
  const std::string& path = file.path();
  const std::size_t count = file_.pages().size();
  if (count != 1 && count != input.pages().size()) {
    throw InputError(fmt::format("the mask '{}' has {} pages, but the image has {}", path, count,
                                 input.pages().size()));
  }
  int index = 0;
  for (const io::Page& page : input.pages()) {
    const Index3 size = size_of(file_.pages()[page_for(index++)]);
    if (size == size_of(page)) continue;
    throw InputError(fmt::format("the mask '{}' has the size {}, but the image has {}", path,
                                 describe(size), describe(size_of(page))));
  }
}

int Mask::page_for(int input_page) const {
  return file_.pages().size() == 1 ? 0 : input_page;
}

template <class Sample>
void Mask::apply(const io::Group& group, Image<Sample>& image) const {
  for_each_plane(group, image, [&](io::Plane plane, const Box& area, Sample* values) {
    const int page = page_for(plane.page);
    for (const int channel : colour_channels(file_.pages()[page])) {
      const auto marks = read_plane<Sample>(file_, {page, channel}, area, io::Values::stored);
      for (std::size_t i = 0; i < marks.size(); ++i) {
        if (marks[i] != 0) values[i] = std::numeric_limits<Sample>::quiet_NaN();
      }
    }
  });
}

template void Mask::apply(const io::Group&, Image<float>&) const;
template void Mask::apply(const io::Group&, Image<double>&) const;

}  // namespace vartile::job

#include "io/reader.hpp"

#include <sys/mman.h>

#include <map>

#include "io/channel_cache.hpp"
#include "io/samples.hpp"
#include "io/source.hpp"
#include "parallel/box.hpp"

namespace vartile::io {
namespace {

/// Asks for huge pages first: faulting in small ones takes longer than reading the file.
template <class Sample>
void allocate(std::vector<Sample>& values, std::size_t count) {
  constexpr std::size_t huge_page = 2 << 20;
  values.reserve(count);
  void* start = values.data();
  std::size_t bytes = count * sizeof(Sample);
  if (std::align(huge_page, huge_page, start, bytes) != nullptr) {
    madvise(start, bytes / huge_page * huge_page, MADV_HUGEPAGE);
  }
  values.resize(count);
}

template <class Sample>
void fill(Image<Sample>& image, const Group& group, Values values, const Source& source,
          ChannelCache& cache) {
  if (is_empty(image.part)) return;
  allocate(image.values, volume(image.part) * group.channels);
  const Box& part = image.part;
  const Box area{{0, part.begin[1], part.begin[2]}, {1, part.end[1], part.end[2]}};

  std::map<int, std::map<int, Sample*>> targets;  // by page and channel
  Sample* next = image.values.data();
  for (int channel = 0; channel < group.channels; ++channel) {
    for (std::int64_t slice = part.begin[0]; slice < part.end[0]; ++slice) {
      const Plane plane = group.planes.at(channel * group.size[0] + slice);
      targets[plane.page][plane.channel] = next;
      next += volume(area);
    }
  }

  for (const auto& planes : targets) {
    const Page& page = source.pages().at(planes.first);
    const Coding coding = values == Values::stored ? Coding{page.type} : intensity_coding(page);
    Request request{planes.first, area};
    for (const auto& plane : planes.second) request.channels.push_back(plane.first);
    cache.decode(request, [&](const Run& run) {
      const auto end = planes.second.lower_bound(run.first_channel + run.channels);
      for (auto plane = planes.second.lower_bound(run.first_channel); plane != end; ++plane) {
        decode_samples(channel_in(run, plane->first, page.type), run.step, run.pixels, coding,
                       plane->second + offset_in(area, {0, run.row, run.column}));
      }
    });
  }
}

}  // namespace

Reader::Reader(const Communicator& ranks, const std::string& path) : ranks_(ranks), path_(path) {
  ranks_.together([&] {
    source_ = with_context(cannot_read(path), [&] { return open_source(path); });
    cache_ = std::make_unique<ChannelCache>(*source_);
  });
}

Reader::~Reader() = default;

std::string Reader::format() const {
  return source_->format();
}

const std::vector<Page>& Reader::pages() const {
  return source_->pages();
}

template <class Sample>
Image<Sample> Reader::read(const Group& group, const Box& part, Values values) const {
  Image<Sample> image{group.size, part, {}, group.channels};
  ranks_.together([&] {
    with_context(cannot_read(path_), [&] {
      if (volume(intersect(part, whole(group.size))) != volume(part)) {
        throw InputError("the part to read lies outside the image");
      }
      fill(image, group, values, *source_, *cache_);
    });
  });
  return image;
}

template Image<float> Reader::read(const Group&, const Box&, Values) const;
template Image<double> Reader::read(const Group&, const Box&, Values) const;

}  // namespace vartile::io

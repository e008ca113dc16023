#include "io/reader.hpp"

#include <fmt/core.h>
#include <sys/mman.h>

#include <algorithm>
#include <map>

#include "io/channel_cache.hpp"
#include "io/samples.hpp"
#include "io/source.hpp"
#include "io/unknown_pixels.hpp"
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

/// The pixels of an area in which one channel, an alpha or a mask band, is 0.
class Gaps {
 public:
  Gaps(const Box& area, int channel, SampleType type)
      : area_(area), channel_(channel), type_(type) {}

  void note(const Run& run) {
    const Byte* first = channel_in(run, channel_, type_);
    if (first == nullptr) return;
    row_.resize(run.pixels);
    decode_samples(first, run.step, run.pixels, {type_}, row_.data());
    const std::int64_t start = offset_in(area_, {0, run.row, run.column});
    for (std::int64_t i = 0; i < run.pixels; ++i) {
      if (row_[i] != 0) continue;
      if (gaps_.empty()) gaps_.resize(volume(area_));
      gaps_[start + i] = true;
    }
  }

  template <class Sample>
  void hide_in(Sample* values) const {
    for (std::size_t i = 0; i < gaps_.size(); ++i) {
      if (gaps_[i]) values[i] = hidden_mark<Sample>();
    }
  }

 private:
  Box area_;
  int channel_;
  SampleType type_;
  std::vector<float> row_;
  std::vector<bool> gaps_;
};

/// Where the values of each wanted channel of a page go.
template <class Sample>
using Targets = std::map<int, Sample*>;

template <class Sample>
void hide_masked(const Source& mask, const Box& area, const Targets<Sample>& targets) {
  const Page& page = mask.pages()[0];
  std::map<int, Gaps> bands;
  for (const auto& target : targets) {
    const int band = target.first < page.channels ? target.first : 0;
    const auto entry = bands.try_emplace(band, area, band, page.type);
    Gaps& gaps = entry.first->second;
    if (entry.second) {
      with_context("its mask band", [&] {
        mask.decode({0, area, {band}}, [&](const Run& run) { gaps.note(run); });
      });
    }
    gaps.hide_in(target.second);
  }
}

template <class Sample>
void fill_page(const Page& page, Request request, Values values, const Targets<Sample>& targets,
               ChannelCache& cache) {
  const Box& area = request.area;
  Coding coding = values == Values::stored ? Coding{page.type} : intensity_coding(page);
  if (values == Values::marks && page.white_is_for_display) coding.black.reset();
  for (const auto& target : targets) request.channels.push_back(target.first);
  std::optional<Gaps> clear;
  if (values != Values::stored && !page.alpha.empty() && targets.count(page.alpha[0]) == 0) {
    clear.emplace(area, page.alpha[0], page.type);
    request.channels.push_back(page.alpha[0]);
  }
  cache.decode(request, [&](const Run& run) {
    const auto end = targets.lower_bound(run.first_channel + run.channels);
    for (auto target = targets.lower_bound(run.first_channel); target != end; ++target) {
      decode_samples(channel_in(run, target->first, page.type), run.step, run.pixels, coding,
                     target->second + offset_in(area, {0, run.row, run.column}));
    }
    if (clear) clear->note(run);
  });

  if (values != Values::stored && page.mask) hide_masked(*page.mask, area, targets);
  const bool nan_is_no_data = page.no_data && std::isnan(*page.no_data);
  const auto is_blank = [&](Sample value) {
    return is_no_data(value) || (nan_is_no_data && std::isnan(value));
  };
  for (const auto& target : targets) {
    if (clear) clear->hide_in(target.second);
    if (values == Values::marks)
      std::replace_if(target.second, target.second + volume(area), is_blank, 0);
  }
}

template <class Sample>
void fill(Image<Sample>& image, const Group& group, Values values, const Source& source,
          ChannelCache& cache) {
  if (is_empty(image.part)) return;
  allocate(image.values, volume(image.part) * group.channels);
  const Box& part = image.part;
  const Box area{{0, part.begin[1], part.begin[2]}, {1, part.end[1], part.end[2]}};

  std::map<int, Targets<Sample>> targets;  // by page
  Sample* next = image.values.data();
  for (int channel = 0; channel < group.channels; ++channel) {
    for (std::int64_t slice = part.begin[0]; slice < part.end[0]; ++slice) {
      const Plane plane = group.planes.at(channel * group.size[0] + slice);
      targets[plane.page][plane.channel] = next;
      next += volume(area);
    }
  }

  for (const auto& [page, planes] : targets) {
    fill_page(source.pages().at(page), {page, area, {}, targets.rbegin()->first}, values, planes,
              cache);
  }
}

}  // namespace

Reader::Reader(const Communicator& ranks, const std::string& path, std::optional<double> no_data)
    : ranks_(ranks), path_(path) {
  const auto open = [&] {
    with_context(cannot_read(path), [&] {
      source_ = open_source(path, no_data);
      if (no_data) check_no_data(*no_data, source_->pages());
    });
  };
  std::string catalog;
  ranks_.together([&] {
    if (!ranks_.is_root()) return;
    open();
    if (ranks_.size() > 1) catalog = source_->catalog();
  });
  catalog = ranks_.broadcast(std::move(catalog));
  ranks_.together([&] {
    if (!source_ && catalog.empty()) open();
    if (!source_) source_ = open_catalog(std::move(catalog));
    cache_ = std::make_unique<ChannelCache>(*source_);
  });
}

Reader::Reader(const Communicator& ranks, std::unique_ptr<Source> source)
    : ranks_(ranks),
      path_(source->path()),
      source_(std::move(source)),
      cache_(std::make_unique<ChannelCache>(*source_)) {}

Reader::~Reader() = default;

std::string Reader::format() const {
  return source_->format();
}

const std::vector<Page>& Reader::pages() const {
  return source_->pages();
}

std::vector<std::string> Reader::warnings(const std::vector<Group>& groups) const {
  const Remarks& remarks = source_->remarks();
  std::vector<std::string> lines = remarks.warnings;
  const auto stacks = [&](Axis axis) {
    return std::any_of(groups.begin(), groups.end(), [&](const Group& group) {
      return group.size[0] > 1 && group.depth_axis == axis;
    });
  };
  if (stacks(Axis::time) || stacks(Axis::channel)) {
    lines.push_back(
        fmt::format("it has no slices, so its {} are stacked as a volume; leave out --volume to "
                    "solve each alone",
                    stacks(Axis::time) ? "time points" : "channels"));
  }
  if (stacks(Axis::slice) && !remarks.doubt_about_axes.empty()) {
    lines.push_back(remarks.doubt_about_axes +
                    ", so channels or time points may be stacked as slices; check `vartile info`, "
                    "or save it as an ImageJ hyperstack");
  }
  for (std::string& line : lines) line = fmt::format("'{}': {}", path_, line);
  return lines;
}

template <class Sample>
Image<Sample> Reader::read_alone(const Group& group, const Box& part, Values values) const {
  Image<Sample> image{group.size, part, {}, group.channels};
  with_context(cannot_read(path_), [&] {
    if (volume(intersect(part, whole(group.size))) != volume(part)) {
      throw InputError("the part to read lies outside the image");
    }
    fill(image, group, values, *source_, *cache_);
  });
  return image;
}

template Image<float> Reader::read_alone(const Group&, const Box&, Values) const;
template Image<double> Reader::read_alone(const Group&, const Box&, Values) const;

}  // namespace vartile::io

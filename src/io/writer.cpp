#include "io/writer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <fstream>
#include <tuple>

#include "io/output/output.hpp"
#include "io/tiff/strips.hpp"
#include "io/unknown_pixels.hpp"
#include "parallel/box.hpp"
#include "parallel/total.hpp"

namespace vartile::io {
namespace {

/// A band should stay in the cache.
constexpr std::int64_t band_bytes = 256 << 10;

/// Whether the other ranks can open a file of the root that has no name.
bool reaches_unnamed_files(const Communicator& ranks) {
  if (ranks.size() == 1) return true;
  std::optional<File> probe;
  std::string token;
  ranks.together([&] {
    if (!ranks.is_root()) return;
    probe = File::in_memory();
    token = fmt::format("{}", std::chrono::system_clock::now().time_since_epoch().count());
    probe->write(0, token.data(), token.size());
  });
  token = ranks.broadcast(token);
  const std::string path = ranks.broadcast(probe ? probe->path_for_others() : "");
  if (ranks.node().size() < ranks.size()) return false;
  std::string found(token.size(), ' ');
  if (is_file(path))
    std::ifstream(path).read(found.data(), static_cast<std::streamsize>(found.size()));
  return total_of(ranks, found == token ? 0 : 1) == 0;
}

/// The input's values for the hidden pixels in a rank's part of a plane.
template <class Sample>
class HiddenValues {
 public:
  HiddenValues(const Source& input, Plane plane, const Box& part, const Coding& output)
      : output_(output) {
    const Page& page = input.pages()[plane.page];
    Coding coding = intensity_coding(page);
    // In another type, a value that is only near the no-data value might not match it any more.
    if (output.type == page.type) coding.no_data = output_.no_data = std::nullopt;
    area_ = {{0, part.begin[1], part.begin[2]}, {1, part.end[1], part.end[2]}};
    values_.resize(volume(area_));
    with_context(cannot_read(input.path()), [&] {
      input.decode({plane.page, area_, {plane.channel}}, [&](const Run& run) {
        const Byte* first = channel_in(run, plane.channel, page.type);
        if (first == nullptr) return;
        decode_samples(first, run.step, run.pixels, coding,
                       &values_[offset_in(area_, {0, run.row, run.column})]);
      });
    });
  }

  /// Puts them into the `samples` that were encoded from the `values` of `piece`.
  void put_back(const Box& piece, const Sample* values, Byte* samples) const {
    const Sample* own = &values_[offset_in(area_, {0, piece.begin[1], piece.begin[2]})];
    const Sample* end = values + volume(piece);
    for (const Sample* first = values;
         (first = std::find_if(first, end, is_hidden<Sample>)) != end;) {
      const Sample* last = std::find_if_not(first, end, is_hidden<Sample>);
      const std::size_t start = first - values;
      encode_samples(own + start, last - first, output_,
                     samples + start * unpacked_bytes(output_.type));
      first = last;
    }
  }

 private:
  Coding output_;
  Box area_;
  std::vector<Sample> values_;
};

template <class Sample>
void check_image(const Image<Sample>& image, const std::vector<Box>& parts, const Group& group) {
  if (image.size != group.size || image.channels != group.channels) {
    throw InputError("the image to write differs in shape from its file");
  }
  if (static_cast<std::int64_t>(image.values.size()) != volume(image.part) * image.channels) {
    throw InputError("the number of values to write does not match the part");
  }
  std::int64_t covered = 0;
  std::int64_t overlap = 0;
  for (const Box& part : parts) {
    covered += volume(part);
    overlap += volume(intersect(part, image.part));
  }
  const std::int64_t inside = volume(intersect(image.part, whole(image.size)));
  if (inside != volume(image.part) || overlap != inside || covered != volume(image.size)) {
    throw InputError("the ranks' parts do not cover the image to write exactly once");
  }
}

}  // namespace

Writer::Writer(const Communicator& ranks, const std::string& path, const Reader& input,
               const WriteOptions& options)
    : Writer(ranks, path, input.pages(), &input.source(), options) {}

Writer::Writer(const Communicator& ranks, const std::string& path, const std::vector<Page>& pages,
               const WriteOptions& options)
    : Writer(ranks, path, pages, nullptr, options) {}

Writer::Writer(const Communicator& ranks, const std::string& path, std::vector<Page> pages,
               const Source* input, const WriteOptions& options)
    : ranks_(ranks),
      context_("cannot write '" + path + "'"),
      pages_(std::move(pages)),
      input_(input),
      options_(options),
      stored_(pages_.size()) {
  Draft::watch_signals();
  const bool named = !reaches_unnamed_files(ranks_);
  ranks_.together([&] {
    if (ranks_.is_root()) output_ = std::make_unique<Output>(path, pages_, input, options, named);
  });
  for (const PageLayout& layout :
       ranks_.gather(output_ ? output_->layouts() : std::vector<PageLayout>{})) {
    layout_.push_back(layout.page());
    if (layout.is_transparency) continue;
    codings_.push_back(output_coding(pages_[codings_.size()], options, layout.keeps_polarity));
    place_in_layout_.push_back(layout_.size() - 1);
  }
  joined_samples_ = join(output_ ? &output_->samples() : nullptr);
}

Writer::~Writer() = default;

std::vector<std::string> Writer::warnings() const {
  return output_ ? output_->warnings() : std::vector<std::string>{};
}

void Writer::share(const File* file) const {
  if (ranks_.size() == 1) return;
  const bool spans_nodes = ranks_.node().size() < ranks_.size();
  ranks_.together([&] {
    if (file == nullptr || file->share() || !spans_nodes) return;
    throw InputError(context_ + ": its file system grants no locks, which several nodes need");
  });
}

std::optional<File> Writer::join(const File* file) const {
  const std::string path = ranks_.broadcast(file != nullptr ? file->path_for_others() : "");
  std::optional<File> joined;
  ranks_.together([&] {
    if (ranks_.is_root() || path.empty()) return;
    with_context(fmt::format("{} from rank {}, which must see the same file system", context_,
                             ranks_.rank()),
                 [&] { joined = File::update(path); });
  });
  // The root comes first, so that the others see what it has written.
  share(file);
  share(joined ? &*joined : nullptr);
  return joined;
}

const File& Writer::samples() const {
  if (is_committed_) throw std::runtime_error("it is finished already");
  return output_ ? output_->samples() : joined_samples_.value();
}

template <class Sample>
void Writer::write(const Group& group, const Image<Sample>& image) {
  const std::vector<Box> parts = ranks_.gather_one(image.part);
  ranks_.together([&] { check_image(image, parts, group); });
  ranks_.together([&] { store(group, image); });
}

template <class Sample>
void Writer::store(const Group& group, const Image<Sample>& piece) {
  if (is_empty(piece.part)) return;
  const Box& part = piece.part;
  const Box area{{0, part.begin[1], part.begin[2]}, {1, part.end[1], part.end[2]}};
  const Sample* values = piece.values.data();
  for (int channel = 0; channel < group.channels; ++channel) {
    for (std::int64_t slice = part.begin[0]; slice < part.end[0]; ++slice, values += volume(area)) {
      store_plane(group.planes.at(channel * group.size[0] + slice), area, values);
    }
  }
}

template <class Sample>
void Writer::store_plane(Plane plane, const Box& area, const Sample* values) {
  const Page& page = pages_[plane.page];
  const Coding& coding = codings_[plane.page];
  const OutputPage& output = layout_[place_in_layout_[plane.page]];
  const bool has_transparency = page.mask || !page.alpha.empty();
  const bool may_hide =
      input_ != nullptr &&
      (has_transparency || (page.no_data && page.type.number == Number::floating));
  const std::size_t sample_bytes = unpacked_bytes(coding.type);
  const std::int64_t width = extent(area)[2];
  const std::int64_t rows = std::max<std::int64_t>(band_bytes / (width * sample_bytes), 1);
  std::optional<HiddenValues<Sample>> hidden;
  std::vector<Byte> bytes;
  for (Box band = area; band.begin[1] < area.end[1]; band.begin[1] += rows) {
    band.end[1] = std::min(band.begin[1] + rows, area.end[1]);
    const std::int64_t count = volume(band);
    const Sample* first = values + offset_in(area, band.begin);
    bytes.resize(count * sample_bytes);
    encode_samples(first, count, coding, bytes.data());
    if (may_hide && std::any_of(first, first + count, is_hidden<Sample>)) {
      if (!hidden) hidden.emplace(*input_, plane, area, coding);
      hidden->put_back(band, first, bytes.data());
    }
    with_context(context_, [&] {
      const std::int64_t run = width == page.columns ? count : width;
      for (std::int64_t done = 0; done < count; done += run) {
        const std::int64_t row = band.begin[1] + done / width;
        samples().write(output.offset(plane.channel, row) + area.begin[2] * sample_bytes,
                        &bytes[done * sample_bytes], run * sample_bytes);
        if (!options_.reveals_filled || !has_transparency) continue;
        std::vector<bool> known(run);
        for (std::int64_t i = 0; i < run; ++i) known[i] = std::isfinite(first[done + i]);
        reveal(plane, {0, row, area.begin[2]}, known);
      }
    });
  }
  stored_[plane.page] += volume(area);
}

std::vector<Writer::Opacity> Writer::opacities_of(Plane plane) const {
  std::vector<Opacity> found;
  const std::size_t place = place_in_layout_[plane.page];
  const Page& page = pages_[plane.page];
  if (!page.alpha.empty()) found.push_back({layout_[place], page.alpha[0], page.type});
  if (place + 1 == layout_.size() || !layout_[place + 1].is_transparency) return found;
  const OutputPage& mask = layout_[place + 1];
  found.push_back({mask, plane.channel < mask.page.channels ? plane.channel : 0, mask.page.type});
  return found;
}

std::vector<double> Writer::stored_run(const OutputPage& page, int channel, const Index3& first,
                                       std::size_t count, const Coding& coding) const {
  const std::size_t sample_bytes = unpacked_bytes(coding.type);
  std::vector<Byte> bytes(count * sample_bytes);
  std::vector<double> values(count, NAN);
  const std::size_t found = samples().read_some(
      page.offset(channel, first[1]) + first[2] * sample_bytes, bytes.data(), bytes.size());
  decode_samples(bytes.data(), 1, found / sample_bytes, coding, values.data());
  return values;
}

/// Makes the `known` pixels from `first` on visible. Other channels may be doing the same, so only
/// the pixels that change are written.
void Writer::reveal(Plane plane, const Index3& first, const std::vector<bool>& known) const {
  for (const auto& [page, channel, original] : opacities_of(plane)) {
    const Coding coding{page.page.type};
    const std::size_t sample_bytes = unpacked_bytes(coding.type);
    const std::uint64_t start = page.offset(channel, first[1]) + first[2] * sample_bytes;
    const std::vector<double> alpha = stored_run(page, channel, first, known.size(), coding);
    const std::vector<double> opaque(known.size(), default_range(original).high);
    std::vector<Byte> bytes(known.size() * sample_bytes);
    encode_samples(opaque.data(), opaque.size(), coding, bytes.data());
    for (std::size_t begin = 0, end = 0; begin < known.size(); begin = ++end) {
      while (end < known.size() && alpha[end] == 0 && known[end]) ++end;
      samples().write(start + begin * sample_bytes, bytes.data(), (end - begin) * sample_bytes);
    }
  }
}

Image<double> Writer::read_back(const Group& group, const Box& part) const {
  Image<double> image{group.size, part, {}, group.channels};
  image.values.reserve(volume(part) * group.channels);
  const std::size_t width = extent(part)[2];
  for (int channel = 0; channel < group.channels; ++channel) {
    for_each_row(part, [&](const Index3& row) {
      const Plane plane = group.planes.at(channel * group.size[0] + row[0]);
      std::vector<double> values = stored_run(layout_[place_in_layout_[plane.page]], plane.channel,
                                              row, width, codings_[plane.page]);
      for (const Opacity& opacity :
           options_.reveals_filled ? opacities_of(plane) : std::vector<Opacity>{}) {
        const std::vector<double> alpha =
            stored_run(opacity.page, opacity.channel, row, width, {opacity.page.page.type});
        for (std::size_t i = 0; i < width; ++i) values[i] = alpha[i] > 0 ? values[i] : NAN;
      }
      image.values.insert(image.values.end(), values.begin(), values.end());
    });
  }
  return image;
}

void Writer::sync() const {
  ranks_.together([&] { with_context(context_, [&] { samples().sync(); }); });
  share(&samples());
}

void Writer::check_complete() const {
  const std::vector<std::int64_t> stored = ranks_.sums({stored_.begin(), stored_.end()});
  for (std::size_t index = 0; index < pages_.size() && !options_.resumes; ++index) {
    const Page& page = pages_[index];
    const auto colours = static_cast<std::int64_t>(page.channels - page.alpha.size());
    if (stored[index] >= page.rows * page.columns * colours) continue;
    throw std::runtime_error(fmt::format("a channel of page {} was never written", index + 1));
  }
}

void Writer::commit(const std::string& settings) {
  const auto close = [&](std::optional<File>& file) {
    ranks_.together([&] {
      if (file) file->close();
    });
  };
  std::vector<std::uint64_t> strips;
  with_context(context_, [&] {
    std::ignore = samples();
    check_complete();
    close(joined_samples_);
  });
  share(output_ ? &output_->samples() : nullptr);
  if (total_of(ranks_, output_ && output_->strip_file() ? 1 : 0) > 0) {
    joined_samples_ = join(output_ ? &output_->samples() : nullptr);
    std::optional<File> joined = join(output_ ? &*output_->strip_file() : nullptr);
    const auto start =
        total_of(ranks_, output_ ? static_cast<std::int64_t>(output_->strips_start()) : 0);
    with_context(context_, [&] {
      strips = write_strips(ranks_, output_ ? *output_->strip_file() : *joined, start, layout_,
                            samples(), options_.compression);
      close(joined);
      close(joined_samples_);
    });
  }
  is_committed_ = true;
  ranks_.together([&] {
    if (output_) output_->commit(settings, strips);
  });
}

template void Writer::write(const Group&, const Image<float>&);
template void Writer::write(const Group&, const Image<double>&);
template void Writer::store(const Group&, const Image<float>&);
template void Writer::store(const Group&, const Image<double>&);

}  // namespace vartile::io

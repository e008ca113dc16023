#include "io/writer.hpp"

#include <algorithm>
#include <exception>

#include "io/output/output.hpp"
#include "io/unknown_pixels.hpp"
#include "parallel/box.hpp"

namespace vartile::io {
namespace {

/// Alone, a band should stay in the cache; among ranks, it should be worth a message.
constexpr std::int64_t band_bytes_alone = 256 << 10;
constexpr std::int64_t band_bytes_shared = 2 << 20;

/// Brings whole rows of a plane together on the root rank, a band at a time.
class BandGatherer {
 public:
  BandGatherer(const Communicator& ranks, std::vector<Box> parts)
      : ranks_(ranks), parts_(std::move(parts)), counts_(parts_.size()), starts_(parts_.size()) {}

  /// Allocates now, so that nothing can fail between the messages.
  void prepare(std::int64_t columns, std::size_t sample_bytes) {
    const auto row_bytes = static_cast<std::int64_t>(columns * sample_bytes);
    const bool alone = ranks_.size() == 1;
    rows_ = std::max<std::int64_t>((alone ? band_bytes_alone : band_bytes_shared) / row_bytes, 1);
    mine_.resize(rows_ * row_bytes);
    if (alone || !ranks_.is_root()) return;
    pieces_.resize(mine_.size());
    band_.resize(mine_.size());
  }

  [[nodiscard]] std::int64_t rows() const { return rows_; }
  /// Where this rank puts its piece of the band.
  [[nodiscard]] Byte* mine() { return mine_.data(); }

  /// The samples of `band`, on the root rank.
  const Byte* gather(const Box& band, std::size_t sample_bytes) {
    if (ranks_.size() == 1) return mine_.data();
    int total = 0;
    for (std::size_t rank = 0; rank < parts_.size(); ++rank) {
      starts_[rank] = total;
      counts_[rank] = static_cast<int>(volume(intersect(parts_[rank], band)) * sample_bytes);
      total += counts_[rank];
    }
    MPI_Gatherv(mine_.data(), counts_[ranks_.rank()], MPI_BYTE, pieces_.data(), counts_.data(),
                starts_.data(), MPI_BYTE, 0, ranks_.handle());
    if (!ranks_.is_root()) return nullptr;
    const Byte* next = pieces_.data();
    for (const Box& part : parts_) {
      const Box piece = intersect(part, band);
      const std::size_t row_bytes = extent(piece)[2] * sample_bytes;
      for_each_row(piece, [&](const Index3& first) {
        std::copy_n(next, row_bytes, &band_[offset_in(band, first) * sample_bytes]);
        next += row_bytes;
      });
    }
    return band_.data();
  }

 private:
  const Communicator& ranks_;
  std::vector<Box> parts_;
  std::vector<int> counts_;
  std::vector<int> starts_;
  std::int64_t rows_ = 1;
  std::vector<Byte> mine_;
  std::vector<Byte> pieces_;
  std::vector<Byte> band_;
};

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
    : ranks_(ranks), pages_(std::move(pages)), input_(input), options_(options) {
  ranks_.together([&] {
    if (ranks_.is_root()) output_ = std::make_unique<Output>(path, pages_, input, options);
  });
  const std::string keeps_polarity = ranks_.broadcast(output_ ? output_->keeps_polarity() : "");
  for (std::size_t page = 0; page < pages_.size(); ++page) {
    codings_.push_back(output_coding(pages_[page], options, keeps_polarity[page] == 'y'));
  }
}

Writer::~Writer() = default;

std::vector<std::string> Writer::warnings() const {
  return output_ ? output_->warnings() : std::vector<std::string>{};
}

template <class Sample>
void Writer::write(const Group& group, const Image<Sample>& image) {
  const std::vector<Box> parts = ranks_.gather_one(image.part);
  BandGatherer gatherer(ranks_, parts);
  const std::size_t sample_bytes = unpacked_bytes(codings_.at(group.planes.at(0).page).type);
  ranks_.together([&] {
    check_image(image, parts, group);
    gatherer.prepare(group.size[2], sample_bytes);
  });

  // After a failure a rank goes on with the messages, so that no other is left waiting.
  std::exception_ptr failure;
  const auto attempt = [&](const auto& work) {
    try {
      if (!failure) work();
    } catch (const std::exception&) {
      failure = std::current_exception();
    }
  };
  for (std::size_t index = 0; index < group.planes.size(); ++index) {
    const Plane plane = group.planes[index];
    const Page& page = pages_[plane.page];
    const Coding& coding = codings_[plane.page];
    const bool has_transparency = page.mask || !page.alpha.empty();
    const bool may_hide =
        input_ != nullptr &&
        (has_transparency || (page.no_data && page.type.number == Number::floating));
    const std::int64_t channel = static_cast<std::int64_t>(index) / group.size[0];
    const std::int64_t slice = static_cast<std::int64_t>(index) % group.size[0];
    std::optional<HiddenValues<Sample>> hidden;
    for (std::int64_t row = 0; row < group.size[1]; row += gatherer.rows()) {
      const Box band{{slice, row, 0},
                     {slice + 1, std::min(row + gatherer.rows(), group.size[1]), group.size[2]}};
      const Box piece = intersect(band, image.part);
      const std::int64_t count = volume(piece);
      const Sample* values = image.values.data();
      if (count > 0) values += channel * volume(image.part) + offset_in(image.part, piece.begin);
      encode_samples(values, count, coding, gatherer.mine());
      if (may_hide && std::any_of(values, values + count, is_hidden<Sample>)) {
        attempt([&] {
          if (!hidden) hidden.emplace(*input_, plane, image.part, coding);
          hidden->put_back(piece, values, gatherer.mine());
        });
      }
      const Byte* samples = gatherer.gather(band, sample_bytes);
      if (output_)
        attempt([&] { output_->store(plane, row, samples, volume(band) * sample_bytes); });

      if (!options_.reveals_filled || !has_transparency) continue;
      std::transform(values, values + count, gatherer.mine(),
                     [](Sample value) { return std::isfinite(value); });
      const Byte* known = gatherer.gather(band, 1);
      if (output_) attempt([&] { output_->reveal(plane, row, known, volume(band)); });
    }
  }
  ranks_.together([&] {
    if (failure) std::rethrow_exception(failure);
  });
}

void Writer::commit(const std::string& settings) {
  ranks_.together([&] {
    if (output_) output_->commit(settings);
  });
}

template void Writer::write(const Group&, const Image<float>&);
template void Writer::write(const Group&, const Image<double>&);

}  // namespace vartile::io

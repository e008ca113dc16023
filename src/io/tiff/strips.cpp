#include "io/tiff/strips.hpp"

#include <algorithm>
#include <exception>
#include <utility>

#include "kernels/backend.hpp"
#include "parallel/work_queue.hpp"

namespace vartile::io {
namespace {

constexpr std::uint64_t strip_bytes = 256 << 10;
/// A rank holds so many compressed strips on average, and at most twice as many, until it learns
/// where they go.
constexpr std::int64_t strips_in_a_round = 32;

/// Common readers lack the predictors for wider samples. ImageJ refuses one with 16-bit colour, and
/// its older releases garble Deflate with one; it reads no Zstandard at all.
bool takes_predictor(const Page& page, Compression compression) {
  const SampleType type = page.type;
  if (type.number == Number::floating || (type.bits != 8 && type.bits != 16)) return false;
  return compression == Compression::zstd ||
         (compression == Compression::lzw && (type.bits == 8 || page.channels == 1));
}

void set_compression(TiffHandle& tiff, const Page& page, Compression compression) {
  if (compression == Compression::none) return tiff.set(TIFFTAG_COMPRESSION, COMPRESSION_NONE);
  if (compression == Compression::lzw) tiff.set(TIFFTAG_COMPRESSION, COMPRESSION_LZW);
  if (compression == Compression::zstd) {
    tiff.set(TIFFTAG_COMPRESSION, COMPRESSION_ZSTD);
    tiff.set(TIFFTAG_ZSTD_LEVEL, 3);
  }
  if (compression == Compression::deflate) tiff.set(TIFFTAG_COMPRESSION, COMPRESSION_ADOBE_DEFLATE);
  if (takes_predictor(page, compression)) tiff.set(TIFFTAG_PREDICTOR, PREDICTOR_HORIZONTAL);
}

/// Packs rows in place; each starts on a byte.
void pack_rows(std::vector<Byte>& pixels, std::int64_t rows, SampleType type) {
  const std::size_t row_bytes = pixels.size() / rows;
  const std::size_t count = row_bytes / unpacked_bytes(type);
  for (std::int64_t row = 0; row < rows; ++row) {
    pack_bits(&pixels[row * row_bytes], count, type, &pixels[row * packed_bytes(type, count)]);
  }
  pixels.resize(rows * packed_bytes(type, count));
}

/// libtiff compresses only into a file, so this makes a TIFF of the one strip.
void compress(const Strip& strip, Compression compression, std::vector<Byte>& bytes) {
  const File file = File::in_memory();
  TiffHandle tiff(file, "w");
  set_strip_coding(tiff, *strip.page, compression);
  tiff.set(TIFFTAG_IMAGELENGTH, static_cast<std::uint32_t>(strip.rows));
  tiff.set(TIFFTAG_SAMPLESPERPIXEL, strip_channels(*strip.page));
  tiff.check(TIFFWriteEncodedStrip(tiff.get(), 0, bytes.data(), bytes.size()) >= 0);
  bytes.resize(TIFFGetStrileByteCount(tiff.get(), 0));
  file.read(TIFFGetStrileOffset(tiff.get(), 0), bytes.data(), bytes.size());
}

struct EncodedStrip {
  std::optional<std::int64_t> number;
  std::vector<Byte> bytes;
};

/// Fills the slots of `encoded`, as long as the queue has strips.
void encode_on_threads(const std::vector<Strip>& strips, WorkQueue& queue, const File& samples,
                       Compression compression, std::vector<EncodedStrip>& encoded) {
  std::vector<std::exception_ptr> failures(encoded.size());
  const auto encode = [&](int /*worker*/, std::int64_t slot) {
    const std::optional<std::int64_t> number = encoded[slot].number = queue.take();
    if (!number) return;
    std::vector<Byte>& bytes = encoded[slot].bytes;
    try {
      load_strip(samples, strips[*number], bytes);
      if (compression != Compression::none) compress(strips[*number], compression, bytes);
    } catch (const std::exception&) {
      failures[slot] = std::current_exception();
    }
  };
  const auto slots = static_cast<std::int64_t>(encoded.size());
  if (kernels::backend_is_running()) {
    kernels::for_each_item("vartile::compress", slots, encode);
  } else {
    for (std::int64_t slot = 0; slot < slots; ++slot) encode(0, slot);
  }
  for (const std::exception_ptr& failure : failures) {
    if (failure) std::rethrow_exception(failure);
  }
}

}  // namespace

int strip_channels(const OutputPage& page) {
  return page.metadata.planar ? 1 : page.page.channels;
}

std::int64_t strip_rows(const OutputPage& page) {
  const std::uint64_t rows = strip_bytes / (page.row_bytes() * strip_channels(page));
  return std::clamp<std::int64_t>(static_cast<std::int64_t>(rows), 1, page.page.rows);
}

std::vector<Strip> strips_of(const OutputPage& page) {
  const std::int64_t rows = strip_rows(page);
  std::vector<Strip> strips;
  for (int channel = 0; channel < page.page.channels; channel += strip_channels(page)) {
    for (std::int64_t row = 0; row < page.page.rows; row += rows) {
      strips.push_back({&page, channel, row, std::min(rows, page.page.rows - row)});
    }
  }
  return strips;
}

void load_strip(const File& samples, const Strip& strip, std::vector<Byte>& bytes) {
  const OutputPage& page = *strip.page;
  load_rows(samples, page, strip.first_channel, strip_channels(page), strip.first_row, strip.rows,
            bytes);
  if (is_packed(page.page.type)) pack_rows(bytes, strip.rows, page.page.type);
}

void set_strip_coding(TiffHandle& tiff, const OutputPage& page, Compression compression) {
  const SampleType type = page.page.type;
  int format = type.number == Number::floating ? SAMPLEFORMAT_IEEEFP : SAMPLEFORMAT_UINT;
  if (type.number == Number::signed_integer) format = SAMPLEFORMAT_INT;
  tiff.set(TIFFTAG_IMAGEWIDTH, static_cast<std::uint32_t>(page.page.columns));
  tiff.set(TIFFTAG_IMAGELENGTH, static_cast<std::uint32_t>(page.page.rows));
  tiff.set(TIFFTAG_SAMPLESPERPIXEL, page.page.channels);
  tiff.set(TIFFTAG_BITSPERSAMPLE, type.bits);
  tiff.set(TIFFTAG_SAMPLEFORMAT, format);
  tiff.set(TIFFTAG_PLANARCONFIG,
           page.metadata.planar ? PLANARCONFIG_SEPARATE : PLANARCONFIG_CONTIG);
  tiff.set(TIFFTAG_ROWSPERSTRIP, static_cast<std::uint32_t>(strip_rows(page)));
  set_compression(tiff, page.page, compression);
}

std::vector<std::uint64_t> write_strips(const Communicator& ranks, const File& file,
                                        std::uint64_t start, const std::vector<OutputPage>& pages,
                                        const File& samples, Compression compression) {
  std::vector<Strip> strips;
  for (const OutputPage& page : pages) {
    for (const Strip& strip : strips_of(page)) strips.push_back(strip);
  }
  const auto count = static_cast<std::int64_t>(strips.size());
  const std::int64_t round_size = strips_in_a_round * ranks.size();
  std::vector<std::uint64_t> sizes;
  std::uint64_t end = start;
  std::vector<EncodedStrip> encoded(2 * strips_in_a_round);
  WorkQueue queue(ranks);
  for (std::int64_t first = 0; first < count; first += round_size) {
    std::vector<std::int64_t> round(std::min(round_size, count - first));
    queue.fill(first, first + static_cast<std::int64_t>(round.size()));
    ranks.together([&] { encode_on_threads(strips, queue, samples, compression, encoded); });

    for (const auto& [number, bytes] : encoded) {
      if (number) round[*number - first] = static_cast<std::int64_t>(bytes.size());
    }
    std::vector<std::uint64_t> places;
    for (const std::int64_t size : ranks.sums(std::move(round))) {
      places.push_back(std::exchange(end, end + size));
      sizes.push_back(size);
    }
    ranks.together([&] {
      for (const auto& [number, bytes] : encoded) {
        if (number) file.write(places[*number - first], bytes.data(), bytes.size());
      }
    });
  }
  return sizes;
}

}  // namespace vartile::io

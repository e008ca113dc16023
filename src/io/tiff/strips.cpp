#include "io/tiff/strips.hpp"

#include <algorithm>
#include <exception>

#include "kernels/backend.hpp"

namespace vartile::io {
namespace {

constexpr std::uint64_t strip_bytes = 256 << 10;
/// A rank holds so many compressed strips until it learns where they go.
constexpr std::size_t strips_in_a_round = 64;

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

void encode_on_threads(const std::vector<Strip>& strips, const File& samples,
                       Compression compression, std::vector<std::vector<Byte>>& encoded) {
  std::vector<std::exception_ptr> failures(strips.size());
  const auto encode = [&](int /*worker*/, std::int64_t k) {
    try {
      load_strip(samples, strips[k], encoded[k]);
      if (compression != Compression::none) compress(strips[k], compression, encoded[k]);
    } catch (const std::exception&) {
      failures[k] = std::current_exception();
    }
  };
  const auto count = static_cast<std::int64_t>(strips.size());
  if (kernels::backend_is_running()) {
    kernels::for_each_item("vartile::compress", count, encode);
  } else {
    for (std::int64_t k = 0; k < count; ++k) encode(0, k);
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
  const auto takers = static_cast<std::size_t>(ranks.size());
  std::vector<std::uint64_t> sizes;
  std::uint64_t end = start;
  std::vector<std::vector<Byte>> encoded(strips_in_a_round);
  while (sizes.size() < strips.size()) {
    // Strips are dealt like cards, so that all ranks meet the same kind of picture.
    const std::size_t count = std::min(strips_in_a_round * takers, strips.size() - sizes.size());
    std::vector<Strip> mine;
    for (std::size_t k = ranks.rank(); k < count; k += takers)
      mine.push_back(strips[sizes.size() + k]);
    ranks.together([&] { encode_on_threads(mine, samples, compression, encoded); });

    std::vector<std::int64_t> round(count);
    for (std::size_t k = 0; k < mine.size(); ++k)
      round[k * takers + ranks.rank()] = static_cast<std::int64_t>(encoded[k].size());
    round = ranks.sums(std::move(round));
    ranks.together([&] {
      for (std::size_t k = 0; k < count; end += round[k++]) {
        if (static_cast<int>(k % takers) == ranks.rank())
          file.write(end, encoded[k / takers].data(), round[k]);
      }
    });
    sizes.insert(sizes.end(), round.begin(), round.end());
  }
  return sizes;
}

}  // namespace vartile::io

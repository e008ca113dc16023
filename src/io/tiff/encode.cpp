#include "io/tiff/encode.hpp"

#include <algorithm>

#include "io/tiff/handle.hpp"
#include "io/tiff/tags.hpp"

namespace vartile::io {
namespace {

constexpr std::uint64_t strip_bytes = 256 << 10;
constexpr std::uint64_t classic_limit = 0xFFFFFFFF;
constexpr std::uint64_t block_bytes = 4096;
/// Room that ImageJ's single directory gets for the settings, which are known only at the end.
constexpr std::uint64_t late_tag_bytes = 1 << 20;

int strip_channels(const OutputPage& page) {
  return page.metadata.planar ? 1 : page.page.channels;
}

std::int64_t strip_rows(const OutputPage& page) {
  const std::uint64_t rows = strip_bytes / (page.row_bytes() * strip_channels(page));
  return std::clamp<std::int64_t>(static_cast<std::int64_t>(rows), 1, page.page.rows);
}

/// Calls `visit(strip, first_channel, first_row, rows)` in the order of the file.
template <class Visit>
void for_each_strip(const OutputPage& page, const Visit& visit) {
  const std::int64_t rows = strip_rows(page);
  std::uint32_t strip = 0;
  for (int channel = 0; channel < page.page.channels; channel += strip_channels(page)) {
    for (std::int64_t row = 0; row < page.page.rows; row += rows) {
      visit(strip++, channel, row, std::min(rows, page.page.rows - row));
    }
  }
}

/// An upper bound.
std::uint64_t directory_bytes(const OutputPage& page) {
  const std::uint64_t strips = (page.page.rows / strip_rows(page) + 1) * page.page.channels;
  std::uint64_t bytes = 1024 + 16 * strips + 2 * page.metadata.colour_map.size();
  for (const auto& text : page.metadata.texts) bytes += text.second.size();
  for (const auto& array : page.metadata.arrays) bytes += array.second.bytes.size();
  return bytes;
}

bool exceeds_classic(const std::vector<OutputPage>& pages, Compression compression) {
  std::uint64_t bytes = pages.back().end() - pages.front().start;
  // LZW turns 8 bits of noise into 12; the others add a little to each strip.
  if (compression != Compression::none) bytes += bytes / (compression == Compression::lzw ? 2 : 64);
  for (const OutputPage& page : pages) bytes += directory_bytes(page);
  return bytes + block_bytes > classic_limit;
}

/// ImageJ reads no BigTIFF, so a stack that came in its own form for large files leaves in it.
bool keeps_single_directory(const std::vector<OutputPage>& pages) {
  const OutputPage& first = pages.front();
  const auto description = first.metadata.texts.find(TIFFTAG_IMAGEDESCRIPTION);
  return first.metadata.single_directory && description != first.metadata.texts.end() &&
         description->second.rfind("ImageJ=", 0) == 0 &&
         first.end() - first.start < classic_limit / 2 && exceeds_classic(pages, Compression::none);
}

template <class... Values>
void set(TiffHandle& tiff, std::uint32_t tag, Values... values) {
  tiff.check(TIFFSetField(tiff.get(), tag, values...) != 0);
}

/// Common readers lack the predictors for wider samples. ImageJ refuses one with 16-bit colour, and
/// its older releases garble Deflate with one; it reads no Zstandard at all.
bool takes_predictor(const Page& page, Compression compression) {
  const SampleType type = page.type;
  if (type.number == Number::floating || (type.bits != 8 && type.bits != 16)) return false;
  return compression == Compression::zstd ||
         (compression == Compression::lzw && (type.bits == 8 || page.channels == 1));
}

void set_compression(TiffHandle& tiff, const Page& page, Compression compression) {
  if (compression == Compression::none) return set(tiff, TIFFTAG_COMPRESSION, COMPRESSION_NONE);
  if (compression == Compression::lzw) set(tiff, TIFFTAG_COMPRESSION, COMPRESSION_LZW);
  if (compression == Compression::zstd) {
    set(tiff, TIFFTAG_COMPRESSION, COMPRESSION_ZSTD);
    set(tiff, TIFFTAG_ZSTD_LEVEL, 3);
  }
  if (compression == Compression::deflate)
    set(tiff, TIFFTAG_COMPRESSION, COMPRESSION_ADOBE_DEFLATE);
  if (takes_predictor(page, compression)) set(tiff, TIFFTAG_PREDICTOR, PREDICTOR_HORIZONTAL);
}

void set_colours(TiffHandle& tiff, const OutputPage& page) {
  const Metadata& metadata = page.metadata;
  if (metadata.states_photometric) set(tiff, TIFFTAG_PHOTOMETRIC, metadata.photometric);
  if (!metadata.colour_map.empty()) {
    const std::uint16_t* red = metadata.colour_map.data();
    const std::size_t count = metadata.colour_map.size() / 3;
    set(tiff, TIFFTAG_COLORMAP, red, red + count, red + 2 * count);
  }
  std::vector<std::uint16_t> extras = metadata.extra_samples;
  const int channels = page.page.channels;
  while (static_cast<int>(extras.size()) + colour_channels(metadata.photometric, channels) <
         channels) {
    extras.insert(extras.begin(), EXTRASAMPLE_UNSPECIFIED);
  }
  if (!extras.empty()) set(tiff, TIFFTAG_EXTRASAMPLES, int(extras.size()), extras.data());
}

void begin_directory(TiffHandle& tiff, const OutputPage& page, Compression compression) {
  const SampleType type = page.page.type;
  int format = type.number == Number::floating ? SAMPLEFORMAT_IEEEFP : SAMPLEFORMAT_UINT;
  if (type.number == Number::signed_integer) format = SAMPLEFORMAT_INT;
  if (page.is_transparency) set(tiff, TIFFTAG_SUBFILETYPE, FILETYPE_MASK);
  set(tiff, TIFFTAG_IMAGEWIDTH, static_cast<std::uint32_t>(page.page.columns));
  set(tiff, TIFFTAG_IMAGELENGTH, static_cast<std::uint32_t>(page.page.rows));
  set(tiff, TIFFTAG_SAMPLESPERPIXEL, page.page.channels);
  set(tiff, TIFFTAG_BITSPERSAMPLE, type.bits);
  set(tiff, TIFFTAG_SAMPLEFORMAT, format);
  set(tiff, TIFFTAG_PLANARCONFIG,
      page.metadata.planar ? PLANARCONFIG_SEPARATE : PLANARCONFIG_CONTIG);
  set(tiff, TIFFTAG_ROWSPERSTRIP, static_cast<std::uint32_t>(strip_rows(page)));
  set_compression(tiff, page.page, compression);
  set_colours(tiff, page);
  write_tags(tiff, page.metadata);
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

/// Has libtiff write directories for uncompressed strips that lie in a row from `start`.
/// ImageJ relies on that: it never looks beyond the first directory.
void describe_strips(const File& file, const std::vector<OutputPage>& pages, std::uint64_t start,
                     std::uint64_t end) {
  const bool single = keeps_single_directory(pages);
  TiffHandle tiff(file, !single && exceeds_classic(pages, Compression::none) ? "w8" : "w");
  if (!single) tiff.append_at(end);
  for (const OutputPage& page : pages) {
    begin_directory(tiff, page, Compression::none);
    const std::uint64_t row_bytes =
        packed_bytes(page.page.type, page.page.columns * strip_channels(page));
    for_each_strip(page, [&](std::uint32_t strip, int, std::int64_t, std::int64_t rows) {
      tiff.adopt_strip(strip, start, rows * row_bytes);
      start += rows * row_bytes;
    });
    tiff.check(TIFFWriteDirectory(tiff.get()) != 0);
    if (single) break;
  }
}

/// Calls `take(strip, bytes)` with each strip of a page, ready for a TIFF.
template <class Take>
void load_strips(const File& samples, const OutputPage& page, const Take& take) {
  std::vector<Byte> pixels;
  for_each_strip(page, [&](std::uint32_t strip, int channel, std::int64_t row, std::int64_t rows) {
    load_rows(samples, page, channel, strip_channels(page), row, rows, pixels);
    if (is_packed(page.page.type)) pack_rows(pixels, rows, page.page.type);
    take(strip, pixels);
  });
}

}  // namespace

std::uint64_t tiff_samples_start(const std::vector<OutputPage>& pages) {
  constexpr std::uint64_t header_bytes = 16;
  if (keeps_single_directory(pages)) return directory_bytes(pages[0]) / 16 * 16 + late_tag_bytes;
  return header_bytes;
}

void complete_tiff(const File& file, const std::vector<OutputPage>& pages) {
  describe_strips(file, pages, pages.front().start, pages.back().end());
}

void encode_tiff(const File& file, const std::vector<OutputPage>& pages, const File& samples,
                 Compression compression) {
  if (compression == Compression::none) {
    const std::uint64_t start = tiff_samples_start(pages);
    std::uint64_t end = start;
    for (const OutputPage& page : pages) {
      load_strips(samples, page, [&](std::uint32_t, const std::vector<Byte>& bytes) {
        file.write(end, bytes.data(), bytes.size());
        end += bytes.size();
      });
    }
    return describe_strips(file, pages, start, end);
  }
  TiffHandle tiff(file, exceeds_classic(pages, compression) ? "w8" : "w");
  for (const OutputPage& page : pages) {
    begin_directory(tiff, page, compression);
    load_strips(samples, page, [&](std::uint32_t strip, std::vector<Byte>& bytes) {
      tiff.check(TIFFWriteEncodedStrip(tiff.get(), strip, bytes.data(), bytes.size()) >= 0);
    });
    tiff.check(TIFFWriteDirectory(tiff.get()) != 0);
  }
}

}  // namespace vartile::io

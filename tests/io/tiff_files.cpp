#include "io/tiff_files.hpp"

#include <cmath>
#include <cstring>
#include <stdexcept>

#include "io/support.hpp"

namespace vartile::io {
namespace {

/// Where bit `bit` (0 is the lowest) of sample `index` lies in a row, as libtiff hands it over.
std::pair<std::size_t, int> locate(std::size_t index, int bit, int bits) {
  if (bits % 8 == 0) return {index * bits / 8 + bit / 8, bit % 8};
  const std::size_t position = index * bits + (bits - 1 - bit);
  return {position / 8, 7 - position % 8};
}

double from_bits(std::uint64_t word, SampleType type) {
  const bool is_negative = (word >> (type.bits - 1)) != 0;
  if (type.number == Number::unsigned_integer) return static_cast<double>(word);
  if (type.number == Number::signed_integer) {
    return static_cast<double>(word) - (is_negative ? std::ldexp(1.0, type.bits) : 0);
  }
  double wide = 0;
  float narrow = 0;
  std::memcpy(&wide, &word, sizeof wide);
  std::memcpy(&narrow, &word, sizeof narrow);
  if (type.bits > 16) return type.bits == 32 ? narrow : wide;
  const auto exponent = static_cast<int>(word >> 10 & 31);
  const double size =
      std::ldexp(word % 1024 + (exponent > 0 ? 1024 : 0), std::max(exponent, 1) - 25);
  return is_negative ? -size : size;
}

std::uint64_t to_bits(double value, SampleType type) {
  if (type.number != Number::floating) return static_cast<std::int64_t>(value);
  std::uint64_t word = 0;
  const auto narrow = static_cast<float>(value);
  if (type.bits == 64) std::memcpy(&word, &value, sizeof value);
  if (type.bits == 32) std::memcpy(&word, &narrow, sizeof narrow);
  if (type.bits > 16) return word;
  for (std::uint64_t step = 0x4000; step > 0; step /= 2) {
    if (from_bits(word + step, type) <= std::abs(value)) word += step;
  }
  return word + (value < 0 ? 0x8000 : 0);
}

std::vector<std::uint8_t> make_block(const TestPage& page, int plane, int top, int left, int rows,
                                     int columns) {
  const int channels = page.planar ? 1 : page.channels;
  const int bits = page.type.bits;
  const std::size_t row_bytes = (std::size_t(columns) * channels * bits + 7) / 8;
  std::vector<std::uint8_t> block(rows * row_bytes);
  for (int row = top; row < std::min(top + rows, page.rows); ++row) {
    for (int i = 0; i < std::min(columns, page.columns - left) * channels; ++i) {
      const int pixel = row * page.columns + left + i / channels;
      const std::uint64_t word =
          to_bits(page.pixels[pixel * page.channels + plane + i % channels], page.type);
      for (int bit = 0; bit < bits; ++bit) {
        const auto [byte, shift] = locate(i, bit, bits);
        block[(row - top) * row_bytes + byte] |= (word >> bit & 1) << shift;
      }
    }
  }
  return block;
}

void set_tags(TIFF* tiff, const TestPage& page) {
  TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, page.rows);
  TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, page.columns);
  TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, page.channels);
  TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, page.type.bits);
  TIFFSetField(tiff, TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_UINT + static_cast<int>(page.type.number));
  TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, page.photometric);
  TIFFSetField(tiff, TIFFTAG_PLANARCONFIG, page.planar ? 2 : 1);
  TIFFSetField(tiff, TIFFTAG_COMPRESSION, page.compression);
  if (page.predictor != PREDICTOR_NONE) TIFFSetField(tiff, TIFFTAG_PREDICTOR, page.predictor);
  if (page.tile > 0) {
    TIFFSetField(tiff, TIFFTAG_TILEWIDTH, page.tile);
    TIFFSetField(tiff, TIFFTAG_TILELENGTH, page.tile);
  } else {
    TIFFSetField(tiff, TIFFTAG_ROWSPERSTRIP, page.strip_rows);
  }
  if (!page.description.empty()) {
    TIFFSetField(tiff, TIFFTAG_IMAGEDESCRIPTION, page.description.c_str());
  }
  if (page.more_tags) page.more_tags(tiff);
}

TIFF* open_quietly(const std::string& path, const char* mode) {
  TIFFSetWarningHandler(nullptr);
  TIFF* tiff = TIFFOpen(path.c_str(), mode);
  if (tiff == nullptr) throw std::runtime_error("libtiff cannot open " + path);
  return tiff;
}

}  // namespace

TestPage random_page(int rows, int columns, int channels, SampleType type, unsigned seed) {
  return {rows, columns, channels, type,
          random_samples(std::size_t(rows) * columns * channels, type, seed)};
}

void save_tiff(const std::string& path, const std::vector<TestPage>& pages, const char* mode) {
  TIFF* tiff = open_quietly(path, mode);
  for (const TestPage& page : pages) {
    set_tags(tiff, page);
    const bool tiled = page.tile > 0;
    const auto write = tiled ? TIFFWriteEncodedTile : TIFFWriteEncodedStrip;
    const int columns = tiled ? page.tile : page.columns;
    std::uint32_t index = 0;
    for (int plane = 0; plane < (page.planar ? page.channels : 1); ++plane) {
      for (int top = 0; top < page.rows; top += tiled ? page.tile : page.strip_rows) {
        const int rows = tiled ? page.tile : std::min(page.strip_rows, page.rows - top);
        for (int left = 0; left < page.columns; left += columns) {
          std::vector<std::uint8_t> block = make_block(page, plane, top, left, rows, columns);
          EXPECT_GT(write(tiff, index++, block.data(), block.size()), 0);
        }
      }
    }
    EXPECT_EQ(TIFFWriteDirectory(tiff), 1);
  }
  TIFFClose(tiff);
}

void set_private(TIFF* tiff, std::uint32_t tag, TIFFDataType type, std::uint32_t count,
                 const void* values) {
  static std::string name = "private";
  const TIFFFieldInfo info{tag, -3, -3, type, FIELD_CUSTOM, 1, 1, name.data()};
  if (TIFFFindField(tiff, tag, TIFF_ANY) == nullptr) TIFFMergeFieldInfo(tiff, &info, 1);
  const bool counted = TIFFFieldPassCount(TIFFFindField(tiff, tag, TIFF_ANY)) != 0;
  EXPECT_EQ(counted ? TIFFSetField(tiff, tag, count, values) : TIFFSetField(tiff, tag, values), 1);
}

void set_private(TIFF* tiff, std::uint32_t tag, const std::string& text) {
  set_private(tiff, tag, TIFF_ASCII, text.size() + 1, text.c_str());
}

SavedTiff::SavedTiff(const std::string& path, int directory)
    : tiff_(open_quietly(path, "rcm"), TIFFClose) {
  if (TIFFSetDirectory(get(), directory) == 0) throw std::runtime_error("no such directory");
}

std::string SavedTiff::bytes(std::uint32_t tag) const {
  const TIFFField* field = TIFFFindField(get(), tag, TIFF_ANY);
  if (field == nullptr) return {};
  std::uint32_t count = 0;
  const char* values = nullptr;
  const int found = TIFFFieldPassCount(field) != 0 ? TIFFGetField(get(), tag, &count, &values)
                                                   : TIFFGetField(get(), tag, &values);
  if (found == 0) return {};
  if (TIFFFieldDataType(field) == TIFF_ASCII) return values;
  return {values, std::size_t{count} * TIFFDataWidth(TIFFFieldDataType(field))};
}

SampleType SavedTiff::type() const {
  return {static_cast<Number>(number(TIFFTAG_SAMPLEFORMAT) - SAMPLEFORMAT_UINT),
          number(TIFFTAG_BITSPERSAMPLE)};
}

std::vector<double> SavedTiff::pixels() const {
  const std::size_t rows = number<std::uint32_t>(TIFFTAG_IMAGELENGTH);
  const std::size_t row_samples =
      std::size_t{number<std::uint32_t>(TIFFTAG_IMAGEWIDTH)} * number(TIFFTAG_SAMPLESPERPIXEL);
  const int planes = number(TIFFTAG_PLANARCONFIG) == 2 ? number(TIFFTAG_SAMPLESPERPIXEL) : 1;
  const SampleType stored = type();
  std::vector<double> pixels(rows * row_samples);
  std::vector<std::uint8_t> line(TIFFScanlineSize(get()));
  for (int plane = 0; plane < planes; ++plane) {
    for (std::size_t row = 0; row < rows; ++row) {
      EXPECT_EQ(TIFFReadScanline(get(), line.data(), row, plane), 1);
      for (std::size_t i = 0; i < row_samples / planes; ++i) {
        std::uint64_t word = 0;
        for (int bit = 0; bit < stored.bits; ++bit) {
          const auto [byte, shift] = locate(i, bit, stored.bits);
          word |= std::uint64_t(line[byte] >> shift & 1) << bit;
        }
        pixels[row * row_samples + i * planes + plane] = from_bits(word, stored);
      }
    }
  }
  return pixels;
}

}  // namespace vartile::io

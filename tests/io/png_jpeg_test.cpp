#include <png.h>

#include <cstdio>

// It needs <cstdio> first.
#include <jpeglib.h>

#include "io/support.hpp"
#include "io/tiff_files.hpp"

namespace vartile::io {
namespace {

using namespace std::string_literals;
using Bytes = std::vector<std::uint8_t>;

struct TestPng {
  int colour;
  int bits;
  int channels;
};

constexpr int rows = 19;
constexpr int columns = 21;

void save_png(const std::string& path, TestPng kind, const std::vector<double>& pixels,
              int interlace, const std::function<void(png_structp, png_infop)>& more = {}) {
  Bytes bytes;
  for (const double value : pixels) {
    if (kind.bits == 16) bytes.push_back(static_cast<int>(value) / 256);
    bytes.push_back(static_cast<int>(value) % 256);
  }
  std::vector<png_bytep> lines(rows);
  for (int row = 0; row < rows; ++row) lines[row] = &bytes[row * bytes.size() / rows];
  std::FILE* file = std::fopen(path.c_str(), "wb");
  png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, nullptr, nullptr, nullptr);
  png_infop info = png_create_info_struct(png);
  png_init_io(png, file);
  png_set_IHDR(png, info, columns, rows, kind.bits, kind.colour, interlace, 0, 0);
  if (more) more(png, info);
  png_set_rows(png, info, lines.data());
  png_write_png(png, info, PNG_TRANSFORM_PACKING, nullptr);
  png_destroy_write_struct(&png, &info);
  std::fclose(file);
}

/// Saves a flat colour, which JPEG keeps exactly, turned by an Exif block.
void save_jpeg(const std::string& path, const Bytes& colour, J_COLOR_SPACE space) {
  std::FILE* file = std::fopen(path.c_str(), "wb");
  jpeg_compress_struct jpeg{};
  jpeg_error_mgr errors{};
  jpeg.err = jpeg_std_error(&errors);
  jpeg_create_compress(&jpeg);
  jpeg_stdio_dest(&jpeg, file);
  jpeg.image_height = rows;
  jpeg.image_width = columns;
  jpeg.input_components = static_cast<int>(colour.size());
  jpeg.in_color_space = space;
  jpeg_set_defaults(&jpeg);
  jpeg_set_colorspace(&jpeg, space);
  jpeg_set_quality(&jpeg, 100, TRUE);
  jpeg_start_compress(&jpeg, TRUE);
  const std::string exif = "Exif\0\0II*\0\x08\0\0\0\1\0\x12\1\3\0\1\0\0\0\6\0\0\0\0\0\0\0"s;
  jpeg_write_marker(&jpeg, JPEG_APP0 + 1, reinterpret_cast<const JOCTET*>(exif.data()),
                    exif.size());
  for (int row = 0; row < rows; ++row) {
    Bytes line;
    for (int column = 0; column < columns; ++column) {
      for (const int level : colour) line.push_back(level + row / 8 + 10 * (column / 8));
    }
    JSAMPROW start = line.data();
    jpeg_write_scanlines(&jpeg, &start, 1);
  }
  jpeg_finish_compress(&jpeg);
  jpeg_destroy_compress(&jpeg);
  std::fclose(file);
}

std::vector<double> random_pixels(TestPng kind) {
  return random_samples(std::size_t{rows} * columns * kind.channels,
                        {Number::unsigned_integer, kind.bits});
}

using PngAndJpeg = FileTest;

TEST_F(PngAndJpeg, EveryKindOfPngInAndOut) {
  for (const TestPng kind : {TestPng{PNG_COLOR_TYPE_GRAY, 1, 1},
                             {PNG_COLOR_TYPE_GRAY, 4, 1},
                             {PNG_COLOR_TYPE_GRAY, 16, 1},
                             {PNG_COLOR_TYPE_GRAY_ALPHA, 8, 2},
                             {PNG_COLOR_TYPE_RGB, 8, 3},
                             {PNG_COLOR_TYPE_RGB_ALPHA, 16, 4}}) {
    for (const int interlace : {PNG_INTERLACE_NONE, PNG_INTERLACE_ADAM7}) {
      const std::vector<double> pixels = random_pixels(kind);
      on_root([&] { save_png(path("misnamed.tif"), kind, pixels, interlace); });
      expect_pixels("misnamed.tif", pixels);
      copy("misnamed.tif", "out.PNG");
      const std::string header = bytes_of("out.PNG");
      EXPECT_EQ(header.substr(1, 3), "PNG");
      EXPECT_EQ(header[24], kind.bits);
      EXPECT_EQ(header[25], kind.colour);
      copy("out.PNG", "out.tif");
      EXPECT_EQ(SavedTiff(path("out.tif")).pixels(), pixels);
    }
  }
}

TEST_F(PngAndJpeg, PngPaletteResolutionAndGamma) {
  const TestPng kind{PNG_COLOR_TYPE_PALETTE, 1, 1};
  for (const png_byte blue : {9, 77}) {
    on_root([&] {
      save_png(path("in.png"), kind, random_pixels(kind), 0, [&](png_structp png, png_infop info) {
        const std::vector<png_color> colours{{200, 200, 200}, {9, 9, blue}};
        const png_byte opacity = 50;
        png_set_PLTE(png, info, colours.data(), 2);
        png_set_tRNS(png, info, &opacity, 1, nullptr);
        png_set_pHYs(png, info, 11800, 5900, PNG_RESOLUTION_METER);
        png_set_gAMA(png, info, 0.25);
      });
    });
    std::vector<double> expected;
    for (const double index : random_pixels(kind)) {
      if (blue != 9) expected.insert(expected.end(), 2, index == 0 ? 200 : 9);
      expected.insert(expected.end(), {index == 0 ? 200.0 : blue, index == 0 ? 50.0 : 255.0});
    }
    copy("in.png", "out.png");
    expect_pixels("out.png", expected);
    EXPECT_PRED2(has, bytes_of("out.png"), "gAMA\0\0\x61\xA8"s);
    copy("out.png", "out.tif");
    EXPECT_EQ(SavedTiff(path("out.tif")).number<float>(TIFFTAG_YRESOLUTION), 59);
  }
}

TEST_F(PngAndJpeg, JpegKeepsItsPixelsAndOrientation) {
  for (const Bytes& colour : {Bytes{90}, Bytes{10, 100, 200}}) {
    on_root(
        [&] { save_jpeg(path("in.jpg"), colour, colour.size() == 1 ? JCS_GRAYSCALE : JCS_RGB); });
    std::vector<double> expected;
    for (int pixel = 0; pixel < rows * columns; ++pixel) {
      const int step = pixel / columns / 8 + 10 * (pixel % columns / 8);
      for (const int level : colour) expected.push_back(level + step);
    }
    expect_pixels("in.jpg", expected);
    copy("in.jpg", "out.png");
    copy("out.png", "out.tif");
    EXPECT_EQ(SavedTiff(path("out.tif")).number(TIFFTAG_ORIENTATION), ORIENTATION_RIGHTTOP);
  }
}

TEST_F(PngAndJpeg, TruncatedFilesAreRefused) {
  const TestPng kind{PNG_COLOR_TYPE_RGB, 8, 3};
  on_root([&] {
    save_png(path("a.png"), kind, random_pixels(kind), 0);
    save_jpeg(path("a.jpg"), {10, 100, 200}, JCS_RGB);
  });
  for (const char* name : {"a.png", "a.jpg"}) {
    const std::string bytes = bytes_of(name);
    for (const std::size_t length : {std::size_t{20}, bytes.size() / 2, bytes.size() - 14}) {
      put_bytes("cut", bytes.substr(0, length));
      expect_refusal("truncated", [&] { copy("cut", "out.tif"); });
    }
  }
}

TEST_F(PngAndJpeg, WhatPngCannotHoldIsRefusedAtOnce) {
  const auto create = [&](const std::vector<Page>& pages) { Writer(ranks_, path("a.png"), pages); };
  expect_refusal("float32 samples", [&] { create({{4, 4, 1, {}, float32_type}}); });
  expect_refusal("2 pages", [&] { create({{4, 4}, {4, 4}}); });
  expect_refusal("channels", [&] { create({{4, 4, 2}}); });
  EXPECT_TRUE(listing().empty());
}

}  // namespace
}  // namespace vartile::io

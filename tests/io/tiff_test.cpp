#include <array>
#include <cmath>
#include <cstdlib>
#include <random>

#include "io/support.hpp"
#include "io/tiff_files.hpp"
#include "parallel/box.hpp"

namespace vartile::io {
namespace {

class Tiff : public FileTest {
 protected:
  /// Expects the reader to see `page`, and libtiff to see it again in a copy.
  void expect_round_trip(const TestPage& page, const char* mode = "w",
                         Compression compression = Compression::none) {
    on_root([&] { save_tiff(path("in put.TIF"), {page}, mode); });
    expect_pixels("in put.TIF", page.pixels);
    copy("in put.TIF", "óut.TIFF", {{}, compression});
    on_root([&] {
      const SavedTiff out(path("óut.TIFF"));
      EXPECT_EQ(name(out.type()), name(page.type));
      EXPECT_EQ(out.number(TIFFTAG_PHOTOMETRIC), page.photometric);
      EXPECT_EQ(out.pixels(), page.pixels);
    });
  }

  /// The RGB pixels that libtiff's own conversion shows.
  [[nodiscard]] std::vector<double> rendered(const std::string& name, const TestPage& page) const {
    std::vector<std::uint32_t> colours(std::size_t(page.rows) * page.columns);
    TIFFReadRGBAImageOriented(SavedTiff(path(name)).get(), page.columns, page.rows, colours.data(),
                              ORIENTATION_TOPLEFT);
    std::vector<double> pixels;
    for (const std::uint32_t colour : colours) {
      for (const int shift : {0, 8, 16}) pixels.push_back(colour >> shift & 255);
    }
    return pixels;
  }
};

TEST_F(Tiff, EverySampleTypeInRandomLayouts) {
  std::vector<SampleType> types{{Number::floating, 16}, float32_type, float64_type};
  for (int bits = 1; bits <= 32; ++bits) {
    types.push_back({Number::unsigned_integer, bits});
    types.push_back({Number::signed_integer, bits});
  }
  constexpr std::array codecs{COMPRESSION_NONE,     COMPRESSION_LZW,  COMPRESSION_ADOBE_DEFLATE,
                              COMPRESSION_PACKBITS, COMPRESSION_ZSTD, COMPRESSION_LZMA};
  constexpr std::array modes{"wl", "wb", "w8l", "w8b"};
  std::mt19937 random(5);
  const auto pick = [&](std::size_t count) { return static_cast<int>(random() % count); };
  for (const SampleType type : types) {
    for (const bool compressed : {false, true}) {
      TestPage page = random_page(1 + pick(40), 1 + pick(40), 1 + pick(6), type, pick(1000));
      page.compression = compressed ? codecs[1 + pick(codecs.size() - 1)] : COMPRESSION_NONE;
      page.planar = pick(2) == 1;
      page.tile = 16 * pick(2);
      page.strip_rows = 1 + pick(50);
      page.photometric = pick(2);
      SCOPED_TRACE(name(type) + ", codec " + std::to_string(page.compression));
      expect_round_trip(page, modes[pick(modes.size())], static_cast<Compression>(pick(4)));
    }
  }
}

TEST_F(Tiff, PredictorsAndFillOrder) {
  for (const SampleType type : {uint8_type, uint16_type, float32_type, float64_type}) {
    TestPage page = random_page(19, 23, 3, type);
    page.compression = COMPRESSION_LZW;
    page.predictor = type.number == Number::floating ? 3 : 2;
    expect_round_trip(page);
  }
  for (const int codec : {COMPRESSION_NONE, COMPRESSION_CCITTFAX3, COMPRESSION_CCITTFAX4}) {
    TestPage page = random_page(19, 23, 1, {Number::unsigned_integer, 1});
    page.compression = codec;
    page.more_tags = [](TIFF* tiff) { TIFFSetField(tiff, TIFFTAG_FILLORDER, FILLORDER_LSB2MSB); };
    expect_round_trip(page);
  }
}

TEST_F(Tiff, OneGiantStripAndSeveralBands) {
  TestPage page = random_page(420, 1300, 1, float64_type);
  page.strip_rows = page.rows;
  page.compression = COMPRESSION_ZSTD;
  expect_round_trip(page);
  expect_pixels("óut.TIFF", page.pixels);  // wide, uncompressed rows are read in pieces
}

TEST_F(Tiff, ManyInterleavedBandsNeedNoScratchSpace) {
  TestPage page = random_page(9, 11, 40, uint16_type);
  page.compression = COMPRESSION_LZW;
  const char* earlier = std::getenv("TMPDIR");
  const std::string folder = earlier != nullptr ? earlier : "/tmp";
  setenv("TMPDIR", path("missing").c_str(), 1);
  expect_round_trip(page);
  setenv("TMPDIR", folder.c_str(), 1);
}

TEST_F(Tiff, MinIsWhiteCountsFromBlack) {
  TestPage page{1, 3, 1, {Number::unsigned_integer, 4}, {0, 4, 15}, PHOTOMETRIC_MINISWHITE};
  on_root([&] { save_tiff(path("in.tif"), {page}); });
  expect_pixels("in.tif", {15, 11, 0}, 0, Values::intensities);
  copy("in.tif", "out.png");
  expect_pixels("out.png", {15, 11, 0});
}

TEST_F(Tiff, PalettesAndYCbCrBecomeRgb) {
  TestPage palette = random_page(21, 33, 1, {Number::unsigned_integer, 4});
  palette.photometric = PHOTOMETRIC_PALETTE;
  palette.more_tags = [](TIFF* tiff) {
    const std::vector<double> levels = random_samples(48, uint16_type);
    const std::vector<std::uint16_t> map(levels.begin(), levels.end());
    TIFFSetField(tiff, TIFFTAG_COLORMAP, &map[0], &map[16], &map[32]);
  };
  TestPage plain = random_page(21, 33, 3);
  plain.photometric = PHOTOMETRIC_YCBCR;
  TestPage jpeg = plain;
  plain.more_tags = [](TIFF* tiff) { TIFFSetField(tiff, TIFFTAG_YCBCRSUBSAMPLING, 1, 1); };
  jpeg.compression = COMPRESSION_JPEG;
  jpeg.tile = 16;
  jpeg.more_tags = [](TIFF* tiff) { TIFFSetField(tiff, TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB); };

  for (const TestPage& page : {palette, plain, jpeg}) {
    on_root([&] { save_tiff(path("in.tif"), {page}); });
    expect_pixels("in.tif", rendered("in.tif", page));
    copy("in.tif", "out.tif");
    EXPECT_EQ(rendered("out.tif", page), rendered("in.tif", page));
  }
}

TEST_F(Tiff, GreyPaletteIsGreyAndItsNoDataIsTransparent) {
  TestPage page{1, 3, 1, {Number::unsigned_integer, 1}, {0, 1, 0}, PHOTOMETRIC_PALETTE};
  page.more_tags = [](TIFF* tiff) {
    const std::array<std::uint16_t, 2> map{200 * 257, 30 * 257};
    TIFFSetField(tiff, TIFFTAG_COLORMAP, map.data(), map.data(), map.data());
    set_private(tiff, 42113, "1");
  };
  on_root([&] { save_tiff(path("in.tif"), {page}); });
  copy("in.tif", "out.tif");
  EXPECT_EQ(SavedTiff(path("out.tif")).pixels(), (std::vector<double>{200, 255, 30, 0, 200, 255}));
  EXPECT_EQ(SavedTiff(path("out.tif")).bytes(42113), "");
}

TEST_F(Tiff, AlphaPassesThroughUnsolved) {
  TestPage page = random_page(20, 37, 4, uint16_type);
  page.photometric = PHOTOMETRIC_RGB;
  page.tile = 16;
  page.more_tags = [](TIFF* tiff) {
    const std::uint16_t kind = EXTRASAMPLE_ASSOCALPHA;
    TIFFSetField(tiff, TIFFTAG_EXTRASAMPLES, 1, &kind);
  };
  on_root([&] { save_tiff(path("in.tif"), {page}); });
  for (std::size_t i = 0; i < page.pixels.size(); ++i)
    page.pixels[i] = i % 4 < 3 ? 9 : page.pixels[i];
  for (const bool couple : {false, true}) {
    copy("in.tif", "out.tif", {}, {false, couple}, [](double) { return 9; });
    EXPECT_EQ(SavedTiff(path("out.tif")).pixels(), page.pixels);
  }
}

TEST_F(Tiff, OverviewsAreDroppedAndAMaskPageIsCarried) {
  const auto flagged = [](TestPage page, int kind) {
    page.more_tags = [kind](TIFF* tiff) { TIFFSetField(tiff, TIFFTAG_SUBFILETYPE, kind); };
    return page;
  };
  TestPage mask = random_page(12, 14, 1, {Number::unsigned_integer, 1});
  mask.photometric = PHOTOMETRIC_MASK;
  const TestPage other = random_page(5, 30, 3, float32_type);
  on_root([&] {
    save_tiff(path("in.tif"), {random_page(12, 14), flagged(mask, FILETYPE_MASK),
                               flagged(random_page(6, 7), FILETYPE_REDUCEDIMAGE), other});
  });
  EXPECT_EQ(Reader(ranks_, path("in.tif")).pages().size(), 2U);
  copy("in.tif", "out.tif");
  EXPECT_EQ(TIFFNumberOfDirectories(SavedTiff(path("out.tif")).get()), 3U);
  EXPECT_EQ(SavedTiff(path("out.tif"), 1).pixels(), mask.pixels);
  EXPECT_EQ(SavedTiff(path("out.tif"), 2).pixels(), other.pixels);
}

TEST_F(Tiff, PlanesStayPlanesExceptForPlain16BitRgb) {
  for (const SampleType type : {uint8_type, uint16_type}) {
    TestPage page = random_page(5, 6, 3, type);
    page.photometric = PHOTOMETRIC_RGB;
    page.planar = true;
    expect_round_trip(page);
    EXPECT_EQ(SavedTiff(path("óut.TIFF")).number(TIFFTAG_PLANARCONFIG),
              type == uint8_type ? PLANARCONFIG_SEPARATE : PLANARCONFIG_CONTIG);
  }
}

TEST_F(Tiff, CompressionIsTheOneAskedFor) {
  on_root([&] { save_tiff(path("in.tif"), {random_page(4, 4)}); });
  for (const auto& [compression, code] : {std::pair{Compression::none, COMPRESSION_NONE},
                                          {Compression::deflate, COMPRESSION_ADOBE_DEFLATE},
                                          {Compression::lzw, COMPRESSION_LZW},
                                          {Compression::zstd, COMPRESSION_ZSTD}}) {
    copy("in.tif", "out.tif", {{}, compression});
    on_root([&, code = code] {
      EXPECT_EQ(SavedTiff(path("out.tif")).number(TIFFTAG_COMPRESSION), code);
    });
  }
}

}  // namespace
}  // namespace vartile::io

#include <array>
#include <cmath>
#include <limits>

#include "io/support.hpp"
#include "io/tiff_files.hpp"

namespace vartile::io {
namespace {

using namespace std::string_literals;

constexpr std::uint32_t pixel_scale = 33550;
constexpr std::uint32_t geo_keys = 34735;
constexpr std::uint32_t geo_text = 34737;
constexpr std::uint32_t gdal_metadata = 42112;
constexpr std::uint32_t gdal_no_data = 42113;
constexpr std::uint32_t imagej_sizes = 50838;
constexpr std::uint32_t imagej_data = 50839;
const WriteOptions as_mask{{}, Compression::none, Content::mask};

void set_map_tags(TIFF* tiff) {
  const std::array scale{30.0, 30.5, 0.0};
  const std::array<std::uint16_t, 4> keys{1, 1, 0, 0};
  TIFFSetField(tiff, TIFFTAG_XRESOLUTION, 300.0);
  TIFFSetField(tiff, TIFFTAG_YRESOLUTION, 15.625);
  TIFFSetField(tiff, TIFFTAG_RESOLUTIONUNIT, RESUNIT_CENTIMETER);
  TIFFSetField(tiff, TIFFTAG_ORIENTATION, ORIENTATION_RIGHTTOP);
  TIFFSetField(tiff, TIFFTAG_ICCPROFILE, 7, "profile");
  set_private(tiff, pixel_scale, TIFF_DOUBLE, 3, scale.data());
  set_private(tiff, geo_keys, TIFF_SHORT, 4, keys.data());
  set_private(tiff, geo_text, "WGS 84|");
  set_private(tiff, gdal_no_data, "-9999");
  set_private(tiff, gdal_metadata,
              "<GDALMetadata><Item name='STATISTICS_MEAN'>3</Item><Item name='SITE'>Ås</Item>"
              "<Item name='SCALE' role='scale'>2</Item></GDALMetadata>");
}

class Tags : public FileTest {
 protected:
  void save_map(const std::vector<double>& pixels) {
    TestPage page{1, static_cast<int>(pixels.size()), 1, float32_type, pixels};
    page.photometric = PHOTOMETRIC_MINISWHITE;
    page.description = "a map";
    page.more_tags = set_map_tags;
    on_root([&] { save_tiff(path("in.tif"), {page}, "wb"); });
  }

  void expect_same_geometry(const SavedTiff& out) const {
    const SavedTiff in(path("in.tif"));
    for (const std::uint32_t tag : {pixel_scale, geo_keys, geo_text, 270U}) {
      EXPECT_FALSE(out.bytes(tag).empty());
      EXPECT_EQ(out.bytes(tag), in.bytes(tag));
    }
    EXPECT_EQ(out.number<float>(TIFFTAG_XRESOLUTION), 300);
    EXPECT_EQ(out.number<float>(TIFFTAG_YRESOLUTION), 15.625);
    EXPECT_EQ(out.number(TIFFTAG_RESOLUTIONUNIT), RESUNIT_CENTIMETER);
    EXPECT_EQ(out.number(TIFFTAG_ORIENTATION), ORIENTATION_RIGHTTOP);
  }
};

TEST_F(Tags, AreKeptAndStayTrue) {
  const double infinity = std::numeric_limits<double>::infinity();
  save_map({1, -9999, -infinity, std::nan("")});
  copy("in.tif", "out.tif", {{}, Compression::deflate}, {}, [](double value) { return value + 1; });
  const SavedTiff out(path("out.tif"));
  expect_same_geometry(out);
  const std::vector<double> pixels = out.pixels();
  EXPECT_EQ(std::vector(pixels.begin(), pixels.end() - 1), (std::vector{2.0, -9999.0, -infinity}));
  EXPECT_TRUE(std::isnan(pixels[3]));
  EXPECT_EQ(out.bytes(gdal_no_data), "-9999");
  EXPECT_EQ(out.bytes(TIFFTAG_ICCPROFILE), "profile");
  EXPECT_PRED2(has, out.bytes(gdal_metadata), "Ås</Item><Item name=\"SCALE\"");
  EXPECT_FALSE(has(out.bytes(gdal_metadata), "STATISTICS"));
  EXPECT_PRED2(has, out.bytes(TIFFTAG_SOFTWARE), ": a test");
}

TEST_F(Tags, NoDataMovesIntoANarrowerType) {
  save_map({-5, -9999, 300, 7.4});
  copy("in.tif", "out.tif", {uint8_type});
  EXPECT_EQ(SavedTiff(path("out.tif")).bytes(gdal_no_data), "0");
  EXPECT_EQ(SavedTiff(path("out.tif")).pixels(), (std::vector<double>{1, 0, 255, 7}));
}

TEST_F(Tags, AMaskKeepsGeometryButNothingAboutValues) {
  save_map({0, 255});
  copy("in.tif", "out.tif", as_mask);
  const SavedTiff out(path("out.tif"));
  expect_same_geometry(out);
  EXPECT_EQ(name(out.type()), "uint8");
  EXPECT_EQ(out.pixels(), (std::vector<double>{0, 255}));
  EXPECT_EQ(out.number(TIFFTAG_PHOTOMETRIC), PHOTOMETRIC_MINISBLACK);
  EXPECT_EQ(out.bytes(gdal_no_data) + out.bytes(TIFFTAG_ICCPROFILE), "");
  EXPECT_FALSE(has(out.bytes(gdal_metadata), "SCALE"));
}

TEST_F(Tags, ImageJLabelsRangesAndLookupTable) {
  TestPage page = random_page(3, 4);
  page.description = "ImageJ=1.53\nunit=\xB5m\nmin=3.0\nmax=90.0\n";
  page.photometric = PHOTOMETRIC_PALETTE;
  page.more_tags = [](TIFF* tiff) {
    std::vector<std::uint16_t> green(256);
    const std::vector<std::uint16_t> none(256);
    for (int level = 0; level < 256; ++level) green[level] = level * 256;
    TIFFSetField(tiff, TIFFTAG_COLORMAP, none.data(), green.data(), none.data());
    const std::array<std::uint32_t, 3> sizes{20, 4, 8};
    const std::string data = "IJIJlabl\0\0\0\1rang\0\0\0\1\0h\0i12345678"s;
    set_private(tiff, imagej_sizes, TIFF_LONG, 3, sizes.data());
    set_private(tiff, imagej_data, TIFF_BYTE, data.size(), data.data());
  };
  on_root([&] { save_tiff(path("in.tif"), {page}, "wb"); });

  copy("in.tif", "out.tif");
  const SavedTiff out(path("out.tif"));
  EXPECT_EQ(out.pixels(), page.pixels);
  EXPECT_EQ(out.number(TIFFTAG_PHOTOMETRIC), PHOTOMETRIC_PALETTE);
  EXPECT_EQ(out.bytes(TIFFTAG_IMAGEDESCRIPTION), page.description);
  EXPECT_EQ(out.bytes(imagej_data), "JIJIlbal\1\0\0\0gnar\1\0\0\0h\0i\0"s + "87654321");

  copy("in.tif", "mask.tif", as_mask);
  const SavedTiff mask(path("mask.tif"));
  EXPECT_EQ(mask.number(TIFFTAG_PHOTOMETRIC), PHOTOMETRIC_MINISBLACK);
  EXPECT_EQ(mask.bytes(TIFFTAG_IMAGEDESCRIPTION), "ImageJ=1.53\nunit=\xB5m\n");
  EXPECT_EQ(mask.bytes(imagej_data), "JIJIlbal\1\0\0\0h\0i\0"s);

  copy("in.tif", "float.tif", {float32_type});
  EXPECT_EQ(SavedTiff(path("float.tif")).number(TIFFTAG_PHOTOMETRIC), PHOTOMETRIC_MINISBLACK);
}

TEST_F(Tags, OmeNamesTheNewFileTypeAndByteOrder) {
  const auto xml = [](const std::string& pixels, const std::string& file) {
    return R"(<?xml version="1.0"?><!-- µ --><OME><Image Name="a &amp; b"><Pixels )" + pixels +
           R"(><TiffData><UUID FileName=")" + file +
           R"(">u</UUID></TiffData></Pixels></Image></OME>)";
  };
  TestPage page = random_page(3, 4, 1, uint16_type);
  page.description = xml(R"(BigEndian="true" SignificantBits="12" Type="uint16")", "in.tif");
  on_root([&] { save_tiff(path("in.tif"), {page}, "wb"); });
  copy("in.tif", "out.tif", {float32_type});
  EXPECT_EQ(SavedTiff(path("out.tif")).bytes(TIFFTAG_IMAGEDESCRIPTION),
            xml(R"(BigEndian="false" Type="float")", "out.tif"));
}

}  // namespace
}  // namespace vartile::io

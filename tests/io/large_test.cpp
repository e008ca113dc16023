// The files here are sparse: gigabytes long, with only a few blocks on the disk.

#include <filesystem>

#include "io/source.hpp"
#include "io/support.hpp"
#include "io/tiff/encode.hpp"
#include "io/tiff_files.hpp"

namespace vartile::io {
namespace {

class Large : public FileTest {
 protected:
  /// Saves `pages` of uint16, all zero but for a 513 in the very last sample.
  void save_sparse(std::vector<OutputPage> pages) const {
    on_root([&] {
      const auto place_from = [&](std::uint64_t start) {
        for (OutputPage& page : pages) {
          page.start = start;
          start = page.end();
        }
      };
      place_from(0);
      place_from(tiff_samples_start(pages, Compression::none));
      const File file = File::create(path("large.tif"));
      const OutputPage& last = pages.back();
      const std::uint64_t last_row = last.offset(last.page.channels - 1, last.page.rows - 1);
      file.write(last_row + last.row_bytes() - 2, "\1\2", 2);
      complete_tiff(file, pages, Compression::none, plain_strip_sizes(pages));
    });
  }

  /// Expects the reader to find that sample, at the end of a volume of all pages.
  void expect_last_sample() const {
    const Reader reader(ranks_, path("large.tif"));
    const Group group = make_groups(reader.pages(), {true, false}).back();
    const Index3 size = group.size;
    const Box corner{{size[0] - 1, size[1] - 2, size[2] - 2}, size};
    EXPECT_EQ(reader.read<float>(group, corner).values, (std::vector<float>{0, 0, 0, 513}));
  }
};

TEST_F(Large, APageOfMoreThanTwoToThe32PixelsIsABigTiff) {
  OutputPage page{{70000, 65000, 2, {}, uint16_type}};
  page.metadata.planar = true;
  EXPECT_EQ(page.offset(1, 69999), 2 * (70000ULL + 69999) * 65000);
  save_sparse({page});
  const SavedTiff saved(path("large.tif"));
  EXPECT_TRUE(TIFFIsBigTIFF(saved.get()));
  std::vector<std::uint16_t> row(65000);
  EXPECT_EQ(TIFFReadScanline(saved.get(), row.data(), 69998, 1), 1);
  EXPECT_EQ(TIFFReadScanline(saved.get(), row.data(), 69999, 1), 1);
  EXPECT_EQ(row.back(), 513);
  expect_last_sample();
}

TEST_F(Large, AFileJustUnder4GbStaysClassic) {
  save_sparse({{{46000, 46600, 1, {}, uint16_type}}});
  EXPECT_FALSE(TIFFIsBigTIFF(SavedTiff(path("large.tif")).get()));
  expect_last_sample();
}

TEST_F(Large, AnImageJStackOver4GbHasASingleDirectory) {
  std::vector<OutputPage> pages(700, {{2048, 2048, 1, {}, uint16_type}});
  pages[0].metadata.texts[TIFFTAG_IMAGEDESCRIPTION] = "ImageJ=1.53\nimages=700\nslices=700\n";
  pages[0].metadata.single_directory = true;
  save_sparse(pages);
  const SavedTiff saved(path("large.tif"));
  EXPECT_FALSE(TIFFIsBigTIFF(saved.get()));
  EXPECT_EQ(TIFFNumberOfDirectories(saved.get()), 1U);
  const std::uint64_t size = std::filesystem::file_size(path("large.tif"));
  EXPECT_EQ(TIFFGetStrileOffset(saved.get(), 0) + 700ULL * 2048 * 2048 * 2, size);
  expect_last_sample();
  EXPECT_TRUE(Reader(ranks_, path("large.tif")).source().metadata(0).single_directory);

  on_root([&] { std::filesystem::resize_file(path("large.tif"), size - 1); });
  expect_refusal("699 of its 700 images", [&] { expect_last_sample(); });
}

}  // namespace
}  // namespace vartile::io

#include <gmock/gmock.h>

#include <algorithm>
#include <filesystem>
#include <numeric>

#include "io/metadata/ome.hpp"
#include "io/source.hpp"
#include "io/support.hpp"
#include "io/tiff_files.hpp"
#include "parallel/box.hpp"
#include "vartile/image_file.hpp"

namespace vartile::io {
namespace {

using Lists = std::vector<std::vector<int>>;

Lists pages_of(const std::vector<Group>& groups) {
  Lists lists;
  for (const Group& group : groups) {
    lists.emplace_back();
    for (const Plane plane : group.planes) lists.back().push_back(plane.page);
  }
  return lists;
}

std::vector<TestPage> random_stack(int count, const std::string& description = {}) {
  std::vector<TestPage> pages(count);
  for (int page = 0; page < count; ++page) pages[page] = random_page(7, 9, 1, uint16_type, page);
  pages[0].description = description;
  return pages;
}

std::string ome(const std::string& images) {
  return "<?xml version='1.0'?><OME UUID='urn:uuid:1'>" + images + "</OME>";
}

class Stacks : public FileTest {
 protected:
  std::vector<Group> groups_of(const std::vector<TestPage>& pages, Grouping grouping) {
    on_root([&] { save_tiff(path("in.tif"), pages); });
    return make_groups(Reader(ranks_, path("in.tif")).pages(), grouping);
  }
};

TEST_F(Stacks, ImageJHyperstackGroupsByChannelAndTime) {
  auto pages = random_stack(12,
                            "ImageJ=1.53\nimages=12\nchannels=2\nslices=3\nframes=2\n"
                            "unit=micron\nzunit=nm\nspacing=2000\n");
  pages[0].more_tags = [](TIFF* tiff) {
    TIFFSetField(tiff, TIFFTAG_XRESOLUTION, 4.0);
    TIFFSetField(tiff, TIFFTAG_YRESOLUTION, 2.0);
  };
  const std::vector<Group> planes = groups_of(pages, {});
  ASSERT_EQ(planes.size(), 12U);
  for (int page = 0; page < 12; ++page) EXPECT_EQ(planes[page].logical_channel, page % 2);

  const std::vector<Group> volumes = groups_of(pages, {true, false});
  EXPECT_EQ(pages_of(volumes), (Lists{{0, 2, 4}, {1, 3, 5}, {6, 8, 10}, {7, 9, 11}}));
  const Spacing spacing = volumes[0].spacing.value_or(Spacing{});
  EXPECT_DOUBLE_EQ(spacing[0], 2);
  EXPECT_EQ(spacing[1], 0.5);
  EXPECT_EQ(spacing[2], 0.25);
  EXPECT_EQ(pages_of(groups_of(pages, {true, true})),
            (Lists{{0, 2, 4, 1, 3, 5}, {6, 8, 10, 7, 9, 11}}));

  copy("in.tif", "out.tif", {}, {true, true});
  const std::uint64_t start = TIFFGetStrileOffset(SavedTiff(path("out.tif")).get(), 0);
  for (int page = 0; page < 12; ++page) {
    const SavedTiff out(path("out.tif"), page);
    EXPECT_EQ(out.pixels(), pages[page].pixels);
    // ImageJ reads the first directory only, and expects the other pages to follow its pixels.
    EXPECT_EQ(TIFFGetStrileOffset(out.get(), 0), start + page * 126L);
  }
}

TEST_F(Stacks, VolumeWithoutDepthStacksWhatThereIs) {
  for (const std::string axis : {"frames", "channels"}) {
    const auto groups =
        groups_of(random_stack(3, "ImageJ=1\nimages=3\nspacing=5\n" + axis + "=3"), {true, false});
    EXPECT_EQ(pages_of(groups), (Lists{{0, 1, 2}}));
    EXPECT_FALSE(groups[0].spacing);
    EXPECT_THAT(Reader(ranks_, path("in.tif")).warnings(groups),
                testing::ElementsAre(
                    testing::HasSubstr(axis == "frames" ? "time points are" : "channels are")));
  }
}

TEST_F(Stacks, DescriptionOfAnotherStackIsIgnored) {
  const std::string description = "ImageJ=1\nimages=30\nchannels=3\nslices=10\nunit=um";
  EXPECT_EQ(pages_of(groups_of(random_stack(2, description), {true, false})), (Lists{{0, 1}}));
  const std::vector<Group> single = groups_of(random_stack(1, description), {});
  EXPECT_EQ(pages_of(single), (Lists{{0}}));
  EXPECT_FALSE(single[0].spacing);
}

TEST_F(Stacks, PagesBehindASingleDirectoryAreFound) {
  // One tall page whose height is then cut to a third leaves two pages behind the first.
  for (const std::string description :
       {"ImageJ=1\nimages=3\n", R"({"truncated": true, "shape": [3, 4, 9]})"}) {
    TestPage tall = random_page(12, 9);
    tall.strip_rows = 12;
    tall.description = description;
    on_root([&] { save_tiff(path("in.tif"), {tall}, "wl"); });
    forge("in.tif", TIFFTAG_IMAGELENGTH, 4);
    copy("in.tif", "out.tif");
    EXPECT_EQ(SavedTiff(path("out.tif"), 2).pixels(),
              std::vector(tall.pixels.begin() + 72, tall.pixels.end()));
    EXPECT_FALSE(has(bytes_of("out.tif"), ": true"));
  }
}

TEST_F(Stacks, OmeDimensionOrderSeriesAndUnits) {
  auto pages = random_stack(
      8, ome("<Image><Pixels DimensionOrder='XYZCT' SizeZ='3' SizeC='2' SizeT='1' "
             "PhysicalSizeX='0.5' PhysicalSizeY='0.5' PhysicalSizeZ='0.002' PhysicalSizeZUnit='mm'>"
             "<TiffData/></Pixels></Image>"
             "<Image><Pixels DimensionOrder='XYCZT' SizeZ='2' SizeC='1' SizeT='1'>"
             "<TiffData IFD='6' FirstZ='1'/><TiffData IFD='7' FirstZ='0'/></Pixels></Image>"));
  pages[6] = pages[7] = random_page(4, 4);
  const std::vector<Group> groups = groups_of(pages, {true, false});
  EXPECT_EQ(pages_of(groups), (Lists{{0, 1, 2}, {3, 4, 5}, {7, 6}}));
  EXPECT_DOUBLE_EQ(groups[0].spacing.value_or(Spacing{})[0], 2);
  EXPECT_FALSE(groups[2].spacing);
}

TEST_F(Stacks, OmePlanesInOtherFilesArePassedOver) {
  const std::string xml =
      ome("<Image><Pixels DimensionOrder='XYZCT' SizeZ='2' SizeC='2' SizeT='1'>"
          "<TiffData IFD='0' PlaneCount='2'><UUID FileName='a.tif'>urn:uuid:0</UUID></TiffData>"
          "<TiffData IFD='0' PlaneCount='2' FirstC='1'><UUID FileName='b.tif'>urn:uuid:1</UUID>"
          "</TiffData></Pixels></Image>");
  std::vector<Page> pages(2, {4, 4});
  arrange_ome(xml, {"b.tif"}, pages);
  EXPECT_EQ(pages[1].place.channel, 1);
  EXPECT_EQ(pages[1].place.slice, 1);
  EXPECT_EQ(update_ome(xml, {"b.tif", "b.tif"}, pages), xml);

  const std::string alone = update_ome(xml, {"b.tif", "c.tif"}, pages);
  EXPECT_FALSE(has(alone, "UUID"));
  EXPECT_PRED2(has, alone, R"(SizeZ="2" SizeC="1")");
  std::vector<Page> copies(2, {4, 4});
  arrange_ome(alone, {"c.tif"}, copies);
  EXPECT_EQ(copies[1].place.channel, 0);
  EXPECT_EQ(copies[1].place.slice, 1);
}

TEST_F(Stacks, TwoPagesThatClaimOnePlaneAreSolvedApart) {
  const std::string xml =
      ome("<Image><Pixels><TiffData IFD='0'/><TiffData IFD='1'/></Pixels></Image>");
  EXPECT_EQ(pages_of(groups_of(random_stack(2, xml), {})), (Lists{{0}, {1}}));
}

TEST_F(Stacks, UnequalPagesAreNoVolume) {
  const std::vector pages{random_page(4, 5), random_page(6, 5), random_page(4, 5)};
  const std::vector<Group> groups = groups_of(pages, {});
  EXPECT_EQ(groups[1].logical_channel, 1);
  EXPECT_EQ(groups[2].logical_channel, 0);
  expect_refusal("page 2 (6 x 5, 1 x uint8)", [&] { groups_of(pages, {true, false}); });
}

TEST_F(Stacks, NamesSortNaturally) {
  const std::vector<std::string> sorted{"a",
                                        "a01",
                                        "a1",
                                        "A2.tif",
                                        "a10",
                                        "a10b2",
                                        "a10b11",
                                        "a99999999999999999999",
                                        "a100000000000000000000",
                                        "b0"};
  for (std::size_t i = 0; i < sorted.size(); ++i) {
    for (std::size_t j = 0; j < sorted.size(); ++j) {
      EXPECT_EQ(natural_less(sorted[i], sorted[j]), i < j) << sorted[i] << ", " << sorted[j];
    }
  }
}

TEST_F(Stacks, FolderOfSlicesInAndOut) {
  const std::vector<std::string> names{"z1.tif", "z2.TIF", "z10.tiff"};
  auto pages = random_stack(3);
  on_root([&] {
    std::filesystem::create_directory(path("in"));
    for (int page = 0; page < 3; ++page) {
      pages[page].description = "ImageJ=1\nunit=um\nspacing=3\n";
      save_tiff(path("in/" + names[page]), {pages[page]});
    }
  });
  put_bytes("in/notes.txt", "not a slice");
  put_bytes("in/._z1.tif", "not a slice");

  copy("in", "out", {}, {true, false});
  EXPECT_EQ(listing("out"), (std::vector<std::string>{"z1.tif", "z10.tiff", "z2.TIF"}));
  copy("out", "out");
  copy("out", "stack.tif");
  EXPECT_EQ(SavedTiff(path("stack.tif")).bytes(TIFFTAG_IMAGEDESCRIPTION),
            "ImageJ=1\nimages=3\nslices=3\nunit=um\nspacing=3\n");
  copy("stack.tif", "again/");
  for (int page = 0; page < 3; ++page) {
    const SavedTiff slice(path("again/slice_000" + std::to_string(page) + ".tif"));
    EXPECT_EQ(slice.pixels(), pages[page].pixels);
    EXPECT_EQ(slice.bytes(TIFFTAG_IMAGEDESCRIPTION), "ImageJ=1\nunit=um\nspacing=3\n");
  }
  EXPECT_EQ(listing(), (std::vector<std::string>{"again", "in", "out", "stack.tif"}));
}

TEST_F(Stacks, PublicFunctionsWriteAndReadAVolumeDividedInDepth) {
  const Index3 size{2, 3, 4};
  const auto value_at = [&](int channel, const Index3& pixel) {
    return static_cast<float>(100L * channel + offset_in(whole(size), pixel)) + 0.25F;
  };
  const auto values_in = [&](const Box& part) {
    std::vector<float> values;
    for (int channel = 0; channel < 2; ++channel) {
      for_each_pixel(part,
                     [&](const Index3& pixel) { values.push_back(value_at(channel, pixel)); });
    }
    return values;
  };
  Box part = whole(size);  // on three ranks, the root's is empty
  part.begin[0] = size[0] * ranks_.rank() / ranks_.size();
  part.end[0] = size[0] * (ranks_.rank() + 1) / ranks_.size();
  write_image(MPI_COMM_WORLD, path("a.tif"), Image<float>{size, part, values_in(part), 2});
  EXPECT_EQ(SavedTiff(path("a.tif"), 1).pixels()[3], value_at(1, {1, 0, 1}));

  const ImageFile<float> file = read_image<float>(MPI_COMM_WORLD, path("a.tif"));
  EXPECT_EQ(file.image.size, size);
  EXPECT_EQ(file.image.values, values_in(file.image.part));
}

TEST_F(Stacks, PublicFunctionsKeepTheTypeOfTheModelFile) {
  const TestPage page = random_page(5, 6, 1, {Number::unsigned_integer, 12});
  on_root([&] { save_tiff(path("a.tif"), {page}); });
  const ImageFile<double> file = read_image<double>(MPI_COMM_WORLD, path("a.tif"));
  EXPECT_EQ(file.range.high, 4095);
  write_image(MPI_COMM_WORLD, path("a.tif"), file.image, path("a.tif"));
  EXPECT_EQ(SavedTiff(path("a.tif")).type().bits, 12);
  EXPECT_EQ(SavedTiff(path("a.tif")).pixels(), page.pixels);
}

}  // namespace
}  // namespace vartile::io

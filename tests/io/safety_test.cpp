#include <fcntl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <fstream>

#include "io/output/draft.hpp"
#include "io/support.hpp"
#include "io/tiff_files.hpp"
#include "parallel/box.hpp"
#include "vartile/error.hpp"

namespace vartile::io {
namespace {

namespace fs = std::filesystem;
using namespace std::string_literals;
using Names = std::vector<std::string>;

class Safety : public FileTest {
 protected:
  void open(const std::string& name) const { const Reader reader(ranks_, path(name)); }
  void create(const std::string& name) const { const Writer writer(ranks_, path(name), {{4, 4}}); }

  /// Expects `work` to end a child process with `signal`.
  void die_of(int signal, const std::function<void()>& work) const {
    on_root([&] {
      const pid_t child = fork();
      if (child == 0) {
        std::signal(signal, SIG_DFL);  // a background job starts with SIGINT ignored
        work();
        _exit(0);
      }
      int status = 0;
      waitpid(child, &status, 0);
      EXPECT_EQ(WTERMSIG(status), signal);
    });
  }
};

TEST_F(Safety, RanksThatShareAnOutputHoldLocksAsNfsNeeds) {
  const Writer writer(ranks_, path("a.tif"), {{4, 4}});
  int locks = 0;
  for (const auto& entry : fs::directory_iterator("/proc/self/fdinfo")) {
    std::ifstream words(entry.path());
    for (std::string word; words >> word;) locks += word == "OFDLCK" ? 1 : 0;
  }
  EXPECT_EQ(locks, ranks_.size() > 1 ? 1 : 0);
}

TEST_F(Safety, FilesThatAreNoImageNameTheCause) {
  expect_refusal("missing.tif': No such file", [&] { open("missing.tif"); });
  expect_refusal("holds no TIFF", [&] { open(""); });
  for (const auto& [bytes, cause] : {std::pair{""s, "is empty"},
                                     {"hello"s, "not a TIFF, PNG or JPEG"},
                                     {"GIF89a"s, "GIF is not"},
                                     {std::string(128, ' ') + "DICM", "DICOM is not"},
                                     {"II*\0\0\0\0\0"s, "damaged"}}) {
    put_bytes("a.tif", bytes);
    expect_refusal(cause, [&] { open("a.tif"); });
  }
}

TEST_F(Safety, FormatsOfThePythonPackageAreReferredToIt) {
  put_bytes("a.dat", "\x89HDF");
  put_bytes("a.h5", "\x89HDF");
  put_bytes("a.NII.gz", "\x1F\x8B");
  put_bytes("a.lif", "p");
  expect_refusal("pip install 'vartile[hdf5]'", [&] { open("a.dat"); });
  expect_refusal("pip install 'vartile[hdf5]'", [&] { open("a.h5:/entry/data"); });
  expect_refusal("pip install 'vartile[nifti]'", [&] { open("a.NII.gz"); });
  expect_refusal("pip install 'vartile[lif]'", [&] { open("a.lif"); });
  expect_refusal("No such file", [&] { open("missing.lif"); });
}

TEST_F(Safety, ForgedAndUnsupportedHeadersAreRefusedOnOpening) {
  const auto forged = [&](const std::vector<std::pair<int, std::uint32_t>>& tags, int strip_rows) {
    TestPage page = random_page(8, 8);
    page.strip_rows = strip_rows;
    on_root([&] { save_tiff(path("a.tif"), {page}, "wl"); });
    for (const auto& tag : tags) forge("a.tif", tag.first, tag.second);
    open("a.tif");
  };
  expect_refusal("900000 x 900000", [&] { forged({{256, 900000}, {257, 900000}}, 1000000); });
  expect_refusal("900000 x 900000", [&] { forged({{256, 900000}, {257, 900000}}, 8); });
  expect_refusal("truncated", [&] { forged({{256, 9}}, 4); });
  expect_refusal("a side", [&] { forged({{256, 1 << 25}}, 8); });
  expect_refusal("JPEG 2000", [&] { forged({{TIFFTAG_COMPRESSION, 34712}}, 8); });
  expect_refusal("uint64", [&] { forged({{TIFFTAG_BITSPERSAMPLE, 64}}, 8); });
  expect_refusal("complex", [&] { forged({{TIFFTAG_SAMPLEFORMAT, 6}}, 8); });
}

TEST_F(Safety, AStackCutAnywhereIsRefused) {
  TestPage page = random_page(9, 9);
  page.description = "the last thing in the file";
  on_root([&] { save_tiff(path("a.tif"), {page, page}); });
  const std::string bytes = bytes_of("a.tif");
  for (std::size_t length = 4; length + 1 < bytes.size(); length += 13) {
    put_bytes("cut.tif", bytes.substr(0, length));
    expect_refusal("truncated", [&] { open("cut.tif"); });
  }
}

TEST_F(Safety, DamageInOneRanksPartStopsAllAndKeepsTheEarlierOutput) {
  TestPage page = random_page(30, 30);
  page.compression = COMPRESSION_ADOBE_DEFLATE;
  on_root([&] { save_tiff(path("a.tif"), {page}); });
  put_bytes("a.tif", bytes_of("a.tif").replace(8, 20, 20, 'x'));
  put_bytes("out.tif", "earlier");
  expect_refusal("damaged", [&] { copy("a.tif", "out.tif"); });
  EXPECT_EQ(listing(), (Names{"a.tif", "out.tif"}));
  EXPECT_EQ(bytes_of("out.tif"), "earlier");
}

TEST_F(Safety, UnusablePathsAreFoundBeforeAnythingIsSolved) {
  put_bytes("file", "x");
  expect_refusal("does not exist", [&] { create("missing/out.tif"); });
  expect_refusal("does not exist", [&] { create("missing/out.png"); });
  expect_refusal("Not a directory", [&] { create("file/out.tif"); });
  expect_refusal("names a folder", [&] { create(""); });
  expect_refusal(".jpg files cannot be written", [&] { create("out.JPG"); });
  expect_refusal("vartile[nifti]", [&] { create("out.nii.gz"); });
  expect_refusal("vartile[zarr]", [&] { create("out.ome.zarr/"); });
  expect_refusal("too long", [&] { create(std::string(300, 'a')); });
  EXPECT_EQ(listing(), Names{"file"});
}

TEST_F(Safety, OutputMayBeTheInputAndKeepsItsLinkAndPermissions) {
  const TestPage page{1, 2, 1, uint8_type, {3, 4}};
  const auto mode = fs::perms::owner_read | fs::perms::owner_write | fs::perms::group_read;
  on_root([&] {
    save_tiff(path("a.tif"), {page});
    fs::permissions(path("a.tif"), mode);
    fs::create_symlink("a.tif", path("link.tif"));
  });
  copy("a.tif", "link.tif", {}, {}, [](double value) { return 2 * value; });
  EXPECT_EQ(SavedTiff(path("a.tif")).pixels(), (std::vector<double>{6, 8}));
  EXPECT_EQ(fs::status(path("a.tif")).permissions(), mode);
  EXPECT_EQ(listing(), (Names{"a.tif", "link.tif"}));
}

TEST_F(Safety, TheFreeSpaceIsAskedBeforeAnyIsClaimed) {
  // The limit on file size guards the disk, should the question ever not be asked.
  rlimit earlier{};
  getrlimit(RLIMIT_FSIZE, &earlier);
  const rlimit small{1000, earlier.rlim_max};
  setrlimit(RLIMIT_FSIZE, &small);
  std::string message;
  try {
    const Writer writer(ranks_, path("out.tif"), std::vector<Page>(1000, {max_side, max_side}));
  } catch (const std::runtime_error& error) {
    message = error.what();
  }
  setrlimit(RLIMIT_FSIZE, &earlier);
  EXPECT_PRED2(has, message, "No space left on device: it needs 281474976.7 GB");
  EXPECT_EQ(listing(), Names{});
}

TEST_F(Safety, AFailedWriteIsNoInputErrorAndLosesNothing) {
  const std::vector<Page> pages{{300, 300}};
  const Group group = make_groups(pages)[0];
  const Box part = my_part(group.size);
  const Image<float> image{group.size, part, std::vector<float>(volume(part))};
  put_bytes("out.tif", "earlier");
  rlimit earlier{};
  getrlimit(RLIMIT_FSIZE, &earlier);
  // The disk runs full before creating, before writing, or before the directory is added.
  for (const int step : {0, 1, 2}) {
    const auto reach = [&](int now) {
      const rlimit small{1000, earlier.rlim_max};
      if (now == step) setrlimit(RLIMIT_FSIZE, &small);
    };
    std::string message;
    try {
      reach(0);
      Writer writer(ranks_, path("out.tif"), pages);
      reach(1);
      writer.write(group, image);
      reach(2);
      writer.commit();
    } catch (const InputError&) {
      message = "an input error";
    } catch (const std::runtime_error& error) {
      message = error.what();
    }
    setrlimit(RLIMIT_FSIZE, &earlier);
    EXPECT_PRED2(has, message, "out.tif': File too large");
    EXPECT_EQ(listing(), Names{"out.tif"});
    EXPECT_EQ(bytes_of("out.tif"), "earlier");
  }
}

TEST_F(Safety, SignalsRemoveFinishedSlices) {
  for (const int signal : {SIGTERM, SIGINT}) {
    die_of(signal, [&] {
      Draft draft({path("out"), {"1.tif", "2.tif"}, true}, false);
      File file = draft.create(0);
      draft.finish(0, file);
      std::raise(signal);
    });
    EXPECT_TRUE(listing().empty());
  }
}

TEST_F(Safety, AKilledProcessLeavesTheEarlierOutputAndNoDraft) {
  if (!File::create_unnamed(path(""))) GTEST_SKIP() << "this file system has no unnamed files";
  put_bytes("out.tif", "earlier");
  die_of(SIGKILL, [&] {
    const Writer writer(Communicator(), path("out.tif"), {{4, 4}});
    std::raise(SIGKILL);
  });
  EXPECT_EQ(listing(), Names{"out.tif"});
  EXPECT_EQ(bytes_of("out.tif"), "earlier");
}

TEST_F(Safety, TheLockOfASharedFileCoversNoneOfItsBytes) {
  on_root([&] {
    const File file = File::create(path("shared"));
    ASSERT_TRUE(file.share());
    const auto is_free = [other = File::update(path("shared"))](off_t bytes) {
      struct flock range {};
      range.l_type = F_WRLCK;
      range.l_len = bytes;
      return fcntl(other.descriptor(), F_OFD_GETLK, &range) == 0 && range.l_type == F_UNLCK;
    };
    EXPECT_TRUE(is_free(off_t{1} << 60));
    EXPECT_FALSE(is_free(0));
  });
}

TEST_F(Safety, AnIncompleteImageIsNeverPublished) {
  const std::vector<Page> pages{{4, 4}};
  const Group group = make_groups(pages)[0];
  {
    Writer writer(ranks_, path("out.tif"), pages);
    expect_refusal("do not cover", [&] { writer.write(group, Image<float>{group.size, {}, {}}); });
    EXPECT_THROW(writer.commit(), std::runtime_error);
  }
  EXPECT_TRUE(listing().empty());
}

}  // namespace
}  // namespace vartile::io

#include "job/memory.hpp"

#include <gtest/gtest.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>

namespace vartile::job {
namespace {

class CgroupLimit : public testing::Test {
 protected:
  void TearDown() override { std::filesystem::remove_all(root_); }

  void put(const std::string& name, const std::string& text) const {
    std::filesystem::create_directories((root_ / name).parent_path());
    std::ofstream(root_ / name) << text << '\n';
  }

  [[nodiscard]] std::optional<double> limit() const { return cgroup_limit(root_ / "self", root_); }

 private:
  std::filesystem::path root_ = testing::TempDir() + "vartile-cgroup-" + std::to_string(getpid());
};

TEST_F(CgroupLimit, IsTheTightestOfAllAncestorsInVersion2) {
  put("self", "0::/job/step/task");
  put("job/memory.max", "9000");
  put("job/step/memory.max", "5000");
  put("job/step/task/memory.max", "max");
  put("other/memory.max", "1");
  EXPECT_EQ(limit(), 5000);
}

TEST_F(CgroupLimit, ComesFromTheMemoryControllerInVersion1) {
  put("self", "5:cpu,cpuacct:/other\n4:memory:/job\n0::/");
  put("memory/memory.limit_in_bytes", "9223372036854771712");
  put("memory/job/memory.limit_in_bytes", "7000");
  put("memory/other/memory.limit_in_bytes", "1");
  EXPECT_EQ(limit(), 7000);
}

TEST_F(CgroupLimit, IsAtTheRootInAContainer) {
  put("self", "4:memory:/a/path/of/the/host");
  put("memory/memory.limit_in_bytes", "3000");
  EXPECT_EQ(limit(), 3000);
}

TEST_F(CgroupLimit, IsEmptyWithoutOne) {
  EXPECT_FALSE(limit());
  put("self", "0::/");
  put("memory.max", "max");
  EXPECT_FALSE(limit());
}

TEST(MemoryShortage, CountsWhatIsFreeOnTheDevice) {
  constexpr double mebibyte = 1 << 20;
  EXPECT_EQ(memory_shortage(Communicator(), 64 * mebibyte, 65 * mebibyte), "");
  EXPECT_EQ(memory_shortage(Communicator(), 64 * mebibyte, 48 * mebibyte),
            "needs 64.0 MiB of memory on the device, but it has free only 48.0 MiB");
}

}  // namespace
}  // namespace vartile::job

#pragma once

#include <gtest/gtest.h>

#include <functional>
#include <string>
#include <vector>

#include "io/reader.hpp"
#include "io/writer.hpp"

namespace vartile::io {

/// Gives a test a folder that all ranks share, and ways to use the file layer on all of them.
class FileTest : public testing::Test {
 protected:
  void SetUp() override;
  void TearDown() override;

  [[nodiscard]] std::string path(const std::string& name) const { return folder_ + '/' + name; }
  /// The names in the test's folder, hidden ones too, sorted.
  [[nodiscard]] std::vector<std::string> listing(const std::string& subfolder = {}) const;

  /// Runs `work` on the root rank while the others wait.
  void on_root(const std::function<void()>& work) const;
  void put_bytes(const std::string& name, const std::string& bytes) const;
  [[nodiscard]] std::string bytes_of(const std::string& name) const;
  /// Overwrites the value of a tag in the first directory of a little-endian TIFF.
  void forge(const std::string& name, std::uint16_t tag, std::uint32_t value) const;

  /// An uneven division: a band of rows, and two blocks that split the columns at an odd place.
  [[nodiscard]] Box my_part(const Index3& size) const;

  /// Expects the file's planes, read in parts, to equal those of `pixels`, which are interleaved.
  void expect_pixels(const std::string& name, const std::vector<double>& pixels, int page = 0,
                     Values values = Values::stored) const;

  /// Passes a file through the reader and the writer, last group first.
  void copy(const std::string& from, const std::string& to, const WriteOptions& options = {},
            Grouping grouping = {}, const std::function<double(double)>& change = {}) const;

  /// Expects `work` to throw an InputError whose message holds `cause`.
  static void expect_refusal(const std::string& cause, const std::function<void()>& work);

  Communicator ranks_{MPI_COMM_WORLD};

 private:
  std::string folder_;
};

/// Seeded values that use all of `type` and that it holds exactly.
std::vector<double> random_samples(std::size_t count, SampleType type, unsigned seed = 1);

inline bool has(const std::string& text, const std::string& part) {
  return text.find(part) != std::string::npos;
}

}  // namespace vartile::io

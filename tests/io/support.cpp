#include "io/support.hpp"

#include <tiff.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <random>

#include "parallel/box.hpp"
#include "vartile/error.hpp"

namespace vartile::io {

void FileTest::SetUp() {
  folder_ = std::filesystem::temp_directory_path() / "vartile tést XXXXXX";
  on_root([&] { ASSERT_NE(mkdtemp(folder_.data()), nullptr); });
  folder_ = ranks_.broadcast(folder_);
}

void FileTest::TearDown() {
  on_root([&] { std::filesystem::remove_all(folder_); });
}

std::vector<std::string> FileTest::listing(const std::string& subfolder) const {
  std::vector<std::string> names;
  on_root([] {});
  for (const auto& entry : std::filesystem::directory_iterator(path(subfolder))) {
    names.push_back(entry.path().filename());
  }
  on_root([] {});
  std::sort(names.begin(), names.end());
  return names;
}

void FileTest::on_root(const std::function<void()>& work) const {
  MPI_Barrier(ranks_.handle());
  ranks_.together([&] {
    if (ranks_.is_root()) work();
  });
}

void FileTest::put_bytes(const std::string& name, const std::string& bytes) const {
  on_root([&] { std::ofstream(path(name), std::ios::binary) << bytes; });
}

std::string FileTest::bytes_of(const std::string& name) const {
  std::string bytes(std::filesystem::file_size(path(name)), '\0');
  std::ifstream(path(name), std::ios::binary).read(bytes.data(), std::streamsize(bytes.size()));
  return bytes;
}

void FileTest::forge(const std::string& name, std::uint16_t tag, std::uint32_t value) const {
  std::string bytes = bytes_of(name);
  std::uint32_t entry = 0;
  std::memcpy(&entry, &bytes[4], 4);
  for (entry += 2; std::memcmp(&bytes.at(entry), &tag, 2) != 0;) entry += 12;
  bytes[entry + 2] = TIFF_LONG;
  std::memcpy(&bytes[entry + 8], &value, 4);
  put_bytes(name, bytes);
}

Box FileTest::my_part(const Index3& size) const {
  if (ranks_.size() < 3) return ranks_.is_root() ? whole(size) : Box{};
  const std::int64_t row = size[1] / 3;
  const std::int64_t column = std::min(size[2] / 2 | 1, size[2]);
  if (ranks_.rank() == 0) return {{0, row, column}, size};
  if (ranks_.rank() == 1) return {{}, {size[0], row, size[2]}};
  return ranks_.rank() == 2 ? Box{{0, row, 0}, {size[0], size[1], column}} : Box{};
}

void FileTest::expect_pixels(const std::string& name, const std::vector<double>& pixels, int page,
                             Values values) const {
  const Reader reader(ranks_, path(name));
  const Page& shape = reader.pages().at(page);
  ASSERT_EQ(std::size_t(shape.rows * shape.columns * shape.channels), pixels.size());
  const Index3 size{1, shape.rows, shape.columns};
  for (int channel = 0; channel < shape.channels; ++channel) {
    const auto image = reader.read<double>({size, 1, {{page, channel}}}, my_part(size), values);
    std::vector<double> expected;
    for_each_pixel(image.part, [&](const Index3& pixel) {
      expected.push_back(pixels[offset_in(whole(size), pixel) * shape.channels + channel]);
    });
    EXPECT_EQ(image.values, expected) << name << ", page " << page << ", channel " << channel;
  }
}

void FileTest::copy(const std::string& from, const std::string& to, const WriteOptions& options,
                    Grouping grouping, const std::function<double(double)>& change) const {
  const Reader reader(ranks_, path(from));
  Writer writer(ranks_, path(to), reader, options);
  const std::vector<Group> groups = make_groups(reader.pages(), grouping);
  for (auto group = groups.rbegin(); group != groups.rend(); ++group) {
    const auto pass = [&](auto sample) {
      auto image = reader.read<decltype(sample)>(*group, my_part(group->size));
      for (auto& value : image.values) {
        if (change && std::isfinite(value)) value = change(value);
      }
      writer.write(*group, image);
    };
    fits_float(group->type) ? pass(float{}) : pass(double{});
  }
  writer.commit("a test");
}

void FileTest::expect_refusal(const std::string& cause, const std::function<void()>& work) {
  try {
    work();
    ADD_FAILURE() << "no error about: " << cause;
  } catch (const InputError& error) {
    EXPECT_PRED2(has, error.what(), cause);
  }
}

std::vector<double> random_samples(std::size_t count, SampleType type, unsigned seed) {
  std::mt19937_64 random(seed);
  const bool is_float = type.number == Number::floating;
  const int digits = is_float ? (type.bits == 16 ? 11 : type.bits == 32 ? 24 : 53) : type.bits;
  std::vector<double> values(count);
  for (double& value : values) {
    value = static_cast<double>(random() >> (64 - digits));
    if (type.number != Number::unsigned_integer) value -= std::ldexp(1.0, digits - 1);
    if (is_float) value = std::ldexp(value, static_cast<int>(random() % 9) - digits);
  }
  return values;
}

}  // namespace vartile::io

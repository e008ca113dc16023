// For perf/fit_noise.py: the features of recordings, and the noise that they really hold.
//
// Reads doubles from the standard input: for each recording its rows and columns, its pixels and
// its noise. Writes doubles: the count of its classes, and for each its share, its features, the
// power of its quiet blocks in each ring, and that of its noise.

#include <cstdio>
#include <map>
#include <vector>

#include "parameters/block_statistics.hpp"

namespace {

using namespace vartile;

bool read_into(std::vector<double>& values) {
  return std::fread(values.data(), sizeof(double), values.size(), stdin) == values.size();
}

Blocks blocks_in(const Image<double>& image) {
  const Patches patches = sample_patches(Communicator(), image, {});
  return blocks_of(patches, block_shape(patches.shape, pixels_in_a_block));
}

std::vector<double> describe(const Blocks& blocks, const Blocks& noise) {
  if (blocks.list.empty()) return {0};
  std::map<std::size_t, const float*> noise_at;
  for (std::size_t i = 0; i < noise.list.size(); ++i)
    noise_at[noise.list[i].corner] = noise.powers_of(i);

  const std::size_t waves = blocks.waves.size();
  const std::vector<BrightnessClass> classes = classes_of(blocks);
  std::vector<double> numbers{static_cast<double>(classes.size())};
  for (const BrightnessClass& group : classes) {
    const auto count = static_cast<double>(group.count);
    const double scale = noise.unit * noise.unit / (blocks.unit * blocks.unit) / count;
    Spectrum truth(waves);
    for (std::size_t i = group.first; i < group.first + group.count; ++i) {
      const float* powers = noise_at[blocks.list[i].corner];
      for (std::size_t k = 0; k < waves && powers != nullptr; ++k) truth[k] += scale * powers[k];
    }
    numbers.push_back(count / static_cast<double>(blocks.list.size()));
    numbers.insert(numbers.end(), group.features.begin(), group.features.end());
    for (const Spectrum& spectrum : {group.quiet, truth}) {
      const Rings rings = ring_means(spectrum.data(), waves);
      numbers.insert(numbers.end(), rings.begin(), rings.end());
    }
  }
  return numbers;
}

}  // namespace

int main() {
  for (std::vector<double> sides(2); read_into(sides);) {
    const Index3 size{1, static_cast<std::int64_t>(sides[0]), static_cast<std::int64_t>(sides[1])};
    Image<double> pixels{size, whole(size), std::vector<double>(volume(size))};
    Image<double> noise = pixels;
    if (!read_into(pixels.values) || !read_into(noise.values)) return 1;
    const std::vector<double> numbers = describe(blocks_in(pixels), blocks_in(noise));
    if (std::fwrite(numbers.data(), sizeof(double), numbers.size(), stdout) != numbers.size() ||
        std::fflush(stdout) != 0)
      return 1;
  }
  return 0;
}

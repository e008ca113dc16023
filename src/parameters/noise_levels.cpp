// Noise is read in the fine band of the blocks whose coarse band is weakest. As noise is
// independent in the two, that choice avoids texture without favouring blocks with little noise.

#include "parameters/noise_levels.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace vartile {
namespace {

constexpr std::size_t most_equal_classes = 8;
constexpr std::size_t fewest_in_an_equal_class = 100;
constexpr std::size_t fewest_in_a_bright_class = 32;
constexpr double quietest_share = 0.05;
constexpr std::size_t fewest_quiet_blocks = 16;
constexpr std::size_t plenty_of_blocks = 100;
/// Pure noise rarely lifts a block's coarse band above this multiple of its variance.
constexpr double flat_limit = 1.5;
constexpr double most_clipped_share = 0.01;

/// The mean powers of a block in two bands, relative to the spectrum of the noise.
struct Reading {
  const Block* block;
  double coarse;
  double fine;
  double fine_count;
};

/// The waves from those that hold most of the picture, relative to the noise, to the least.
std::vector<int> waves_by_picture(const Blocks& blocks, const Spectrum& spectrum) {
  std::vector<int> order(blocks.waves.size());
  std::iota(order.begin(), order.end(), 0);
  if (spectrum.empty()) return order;
  std::vector<double> shares(order.size());
  std::vector<double> relative(order.size());
  for (const Block& block : blocks.list) {
    if (!is_complete(block, blocks)) continue;
    std::transform(block.powers.begin(), block.powers.end(), spectrum.begin(), relative.begin(),
                   std::divides<>());
    const double sum = std::reduce(relative.begin(), relative.end());
    for (std::size_t k = 0; k < order.size(); ++k) shares[k] += relative[k] / sum;
  }
  // Without smoothing, those waves would be read in which the spectrum is too high by chance.
  std::vector<double> smoothed(order.size());
  for (std::size_t k = 0; k < order.size(); ++k) {
    double count = 0;
    for (std::size_t other = 0; other < order.size(); ++other) {
      const Index3& wave = blocks.waves[k];
      if (other == k ||
          !contains(widened({wave, {wave[0] + 1, wave[1] + 1, wave[2] + 1}}, {1, 1, 1}),
                    blocks.waves[other]))
        continue;
      smoothed[k] += (shares[other] - smoothed[k]) / ++count;
    }
  }
  std::stable_sort(order.begin(), order.end(),
                   [&](int a, int b) { return smoothed[a] > smoothed[b]; });
  return order;
}

Reading reading_of(const Block& block, const std::vector<int>& order, const Spectrum& spectrum) {
  const std::size_t count = block.powers.size();
  const std::size_t split = std::min((count + 1) * 3 / 4, count - 1);
  const bool in_order = count == order.size();
  const auto mean = [&](std::size_t begin, std::size_t end) {
    double sum = 0;
    for (std::size_t i = begin; i < end; ++i) {
      const std::size_t k = in_order ? order[i] : i;
      sum += spectrum.empty() ? block.powers[k] : block.powers[k] / spectrum[k];
    }
    return sum / static_cast<double>(end - begin);
  };
  return {&block, mean(0, split), mean(split, count), static_cast<double>(count - split)};
}

/// How many of the `sorted` readings show nothing but noise, and its variance.
std::pair<std::size_t, double> admit(const std::vector<Reading>& sorted, std::size_t quiet) {
  // The error of a variance's cube root is nearly normal and has mean 0 (Wilson and Hilferty).
  std::vector<double> sums{0};
  for (const Reading& reading : sorted) {
    sums.push_back(sums.back() + std::cbrt(reading.fine) / (1 - 2 / (9 * reading.fine_count)));
  }
  const auto variance_of = [&](std::size_t begin, std::size_t end) {
    return std::pow((sums[end] - sums[begin]) / static_cast<double>(end - begin), 3);
  };

  // Each round admits all blocks that the last estimate explains as noise.
  std::size_t admitted = quiet;
  double variance = variance_of(0, admitted);
  for (int round = 0; round < 4; ++round) {
    while (admitted < sorted.size() && sorted[admitted].coarse < flat_limit * variance) ++admitted;
    variance = variance_of(0, admitted);
  }
  // Few blocks give a vague estimate. Their count is doubled if the next ones agree with them
  // within 2.5 standard errors.
  while (admitted < std::min(sorted.size(), plenty_of_blocks)) {
    const std::size_t more = std::min(2 * admitted, sorted.size());
    if (variance_of(admitted, more) > variance * std::exp(1.3 / std::sqrt(admitted))) break;
    admitted = more;
    variance = variance_of(0, admitted);
  }
  return {admitted, variance};
}

Level level_in(std::vector<Reading> readings) {
  std::stable_sort(readings.begin(), readings.end(),
                   [](const Reading& a, const Reading& b) { return a.coarse < b.coarse; });
  const std::size_t count = readings.size();
  const auto share = static_cast<std::size_t>(quietest_share * static_cast<double>(count));
  const std::size_t quiet = std::max(share, std::min(fewest_quiet_blocks, (count + 2) / 3));
  const auto [admitted, variance] = admit(readings, quiet);
  const bool flat = readings[quiet / 2].coarse < 1.3 * variance;

  // Noise with heavy tails makes some blocks loud, but in both bands alike.
  constexpr double loudest = 3;
  double blocks = 0;
  double brightness = 0;
  double clipped = 0;
  double powers = 0;
  double sum = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const Reading& reading = readings[i];
    const bool is_white = flat && reading.coarse < flat_limit * reading.fine;
    if (i >= admitted && !(is_white && reading.fine < loudest * variance)) continue;
    ++blocks;
    brightness += reading.block->brightness;
    clipped += reading.block->clipped;
    powers += reading.fine_count;
    sum += reading.fine_count * std::min(reading.fine, loudest * variance);
  }
  return {brightness / blocks,
          flat ? sum / powers : variance,
          std::sqrt(2 / powers),
          0,
          flat,
          clipped > most_clipped_share * blocks};
}

}  // namespace

std::vector<std::vector<int>> classes_of(const Blocks& blocks) {
  const std::vector<Block>& list = blocks.list;
  std::vector<int> order(list.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](int a, int b) { return list[a].brightness < list[b].brightness; });
  const std::size_t equal =
      std::clamp<std::size_t>(list.size() / fewest_in_an_equal_class, 1, most_equal_classes);
  std::vector<std::vector<int>> classes;
  for (std::size_t begin = 0; begin < list.size();) {
    const std::size_t left = list.size() - begin;
    std::size_t count = left < 2 * fewest_in_a_bright_class ? left : left / 2;
    if (classes.size() + 1 < equal) count = list.size() / equal;
    classes.emplace_back(order.data() + begin, order.data() + begin + count);
    begin += count;
  }
  return classes;
}

std::vector<Level> levels_of(const Blocks& blocks, const Spectrum& spectrum) {
  const std::vector<int> order = waves_by_picture(blocks, spectrum);
  std::vector<Level> levels;
  for (const std::vector<int>& members : classes_of(blocks)) {
    std::vector<Reading> readings;
    readings.reserve(members.size());
    for (const int i : members) readings.push_back(reading_of(blocks.list[i], order, spectrum));
    Level& level = levels.emplace_back(level_in(std::move(readings)));
    // No float tells less than this from its own rounding.
    constexpr double least_variance = 1e-16;
    level.variance = std::max(level.variance, least_variance) * blocks.unit * blocks.unit;
    level.share = static_cast<double>(members.size()) / static_cast<double>(blocks.list.size());
  }
  return levels;
}

std::vector<Level> flat_ones(const std::vector<Level>& levels) {
  std::vector<Level> flat;
  std::copy_if(levels.begin(), levels.end(), std::back_inserter(flat),
               [](const Level& level) { return level.flat; });
  return flat.empty() ? levels : flat;
}

double variance_at(const std::vector<Level>& levels, double brightness) {
  if (levels.size() < 2) return levels.empty() ? 0 : levels[0].variance;
  const auto along = [&](const Level& from, const Level& to) {
    const double width = to.brightness - from.brightness;
    return from.variance +
           (width != 0 ? (to.variance - from.variance) * (brightness - from.brightness) / width
                       : 0);
  };
  const auto above = std::partition_point(levels.begin(), levels.end(), [&](const Level& level) {
    return level.brightness < brightness;
  });
  if (above != levels.begin() && above != levels.end()) return along(above[-1], *above);
  // Neighbouring levels are too close to tell a slope.
  constexpr double farthest = 4;
  const Level& last = above == levels.begin() ? levels.front() : levels.back();
  const Level& inner = above == levels.begin() ? levels[levels.size() / 2] : levels.front();
  return std::clamp(along(last, inner), last.variance / farthest, last.variance * farthest);
}

}  // namespace vartile

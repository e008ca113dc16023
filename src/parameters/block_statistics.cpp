// Noise is about as strong in all blocks of one brightness, its waves are independent, and its
// spectrum levels off towards low frequencies. A picture is patchy, its waves are strong together,
// and its spectrum keeps rising. The features measure each of these.

#include "parameters/block_statistics.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace vartile {
namespace {

constexpr std::array<std::size_t, ring_count + 1> ring_edges{0, 2, 5, 9, 14, 20, 35, 48, 63};
constexpr std::size_t coarse_rings = 5;
/// Ranked by their coarse rings, a class's blocks are cut into groups at these shares.
constexpr double quietest_share = 0.12;
constexpr double quiet_share = 0.4;
constexpr double usual_share = 0.8;
/// Of the median power. It keeps the logarithm of an empty wave finite, and above rounding errors.
constexpr double least_power = 1e-5;

struct Ranked {
  const Block* block;
  const float* powers;
  Rings rings;
  Rings logs{};
  double coarse = 0;
};

/// The blocks of one class, from quiet to busy.
class Ranking {
 public:
  Ranking(const Blocks& blocks, std::size_t first, std::size_t count, double floor) {
    for (std::size_t i = first; i < first + count; ++i) {
      Ranked& next =
          ranked_.emplace_back(Ranked{&blocks.list[i], blocks.powers_of(i),
                                      ring_means(blocks.powers_of(i), blocks.waves.size())});
      for (std::size_t ring = 0; ring < ring_count; ++ring)
        next.logs[ring] = std::log(static_cast<float>(next.rings[ring] += floor));
      next.coarse = std::reduce(next.logs.begin(), next.logs.begin() + coarse_rings);
    }
    std::stable_sort(ranked_.begin(), ranked_.end(),
                     [](const Ranked& a, const Ranked& b) { return a.coarse < b.coarse; });
  }

  /// Over the blocks between two shares of the ranking, and at least one.
  template <class Measure>
  [[nodiscard]] double mean(double from, double to, const Measure& measure) const {
    const auto count = static_cast<double>(ranked_.size());
    const auto begin = static_cast<std::size_t>(from * count);
    const std::size_t end = std::max(static_cast<std::size_t>(to * count), begin + 1);
    double sum = 0;
    for (std::size_t i = begin; i < end; ++i) sum += measure(ranked_[i]);
    return sum / static_cast<double>(end - begin);
  }

 private:
  std::vector<Ranked> ranked_;
};

void add_spectra(const Ranking& ranking, double power, std::vector<double>& features) {
  double from = 0;
  for (const double to : {quietest_share, quiet_share, usual_share, 1.0}) {
    for (std::size_t ring = 0; ring < ring_count; ++ring) {
      features.push_back(
          std::log(ranking.mean(from, to, [&](const Ranked& b) { return b.rings[ring]; }) / power));
    }
    from = to;
  }
}

/// How the rings' powers scatter from block to block, and how they go together.
void add_coupling(const Ranking& ranking, std::vector<double>& features) {
  Rings means{};
  const auto covariance = [&](std::size_t one, std::size_t other) {
    return ranking.mean(0, usual_share, [&](const Ranked& b) {
      return (b.logs[one] - means[one]) * (b.logs[other] - means[other]);
    });
  };
  Rings variances{};
  for (std::size_t ring = 0; ring < ring_count; ++ring) {
    constexpr double least_variance = 0.01;
    means[ring] = ranking.mean(0, usual_share, [&](const Ranked& b) { return b.logs[ring]; });
    variances[ring] = covariance(ring, ring) + least_variance;
    features.push_back(std::log(variances[ring]));
    for (std::size_t other = ring < 2 ? 0 : ring - 2; other < ring; ++other)
      features.push_back(covariance(ring, other) / std::sqrt(variances[ring] * variances[other]));
  }
}

/// Lone photons and spots are skewed, and edges have a low kurtosis.
void add_distributions(const Ranking& ranking, std::vector<double>& features) {
  for (const auto& [from, to] : {std::pair{0.0, quiet_share}, {quiet_share, 1.0}}) {
    const auto mean_of = [&, from = from, to = to](double Block::*member) {
      return ranking.mean(from, to, [&](const Ranked& b) { return b.block->*member; });
    };
    features.insert(features.end(), {mean_of(&Block::skewness), std::log(mean_of(&Block::kurtosis)),
                                     std::sqrt(mean_of(&Block::clipped))});
  }
}

/// How far the axes differ from each other and from the diagonals, in coarse waves and in fine.
void add_directions(const Blocks& blocks, const Spectrum& spectrum, double floor,
                    std::vector<double>& features) {
  const std::size_t waves = spectrum.size();
  const std::size_t middle = waves_in(coarse_rings, waves).first;
  for (const auto& [begin, end] : {std::pair{waves_in(1, waves).first, middle}, {middle, waves}}) {
    std::array<double, 3> sectors{floor, floor, floor};
    for (std::size_t k = begin; k < end; ++k) {
      const Index3& wave = blocks.waves[k];
      const std::int64_t across = wave[0] + wave[1];
      sectors[3 * across <= wave[2] ? 0 : 3 * wave[2] <= across ? 1 : 2] += spectrum[k];
    }
    features.insert(features.end(), {std::abs(std::log(sectors[0] / sectors[1])),
                                     std::log(sectors[2] / (sectors[0] + sectors[1]))});
  }
}

/// Where the class stands in the picture, and how far its blocks can be trusted.
void add_setting(const Blocks& blocks, double power, double median_power, BrightnessClass& group) {
  const auto all = static_cast<double>(blocks.list.size());
  const auto count = static_cast<double>(group.count);
  const auto against = [&](double difference, double variance) {
    constexpr double least = 0.03;
    return std::log(std::max(difference, 0.0) / blocks.unit / std::sqrt(variance) + least);
  };
  const double light = group.brightness - blocks.list[blocks.list.size() / 200].brightness;
  const double width =
      blocks.list[group.first + group.count - 1].brightness - blocks.list[group.first].brightness;
  const std::int64_t longest = *std::max_element(blocks.shape.begin(), blocks.shape.end());
  constexpr double plenty = 3000;
  group.features.insert(
      group.features.end(),
      {std::log(power / median_power), against(light, power), against(light, median_power),
       against(width * all / count, power), (static_cast<double>(group.first) + count / 2) / all,
       std::log(count), std::log(std::min(all, plenty)),
       static_cast<double>(blocks.with_gaps) / all,
       std::log(static_cast<double>(longest * longest) /
                static_cast<double>(volume(blocks.shape)))});
}

}  // namespace

std::pair<std::size_t, std::size_t> waves_in(std::size_t ring, std::size_t waves) {
  const std::size_t begin = ring_edges[ring] * waves / ring_edges.back();
  return {begin, std::max(ring_edges[ring + 1] * waves / ring_edges.back(), begin + 1)};
}

std::vector<std::size_t> class_sizes(std::size_t blocks) {
  constexpr std::size_t most_equal_classes = 8;
  constexpr std::size_t fewest_in_an_equal_class = 100;
  constexpr std::size_t fewest_in_a_bright_class = 32;
  const std::size_t equal =
      std::clamp<std::size_t>(blocks / fewest_in_an_equal_class, 1, most_equal_classes);
  std::vector<std::size_t> sizes(equal - 1, blocks / equal);
  for (std::size_t left = blocks - (equal - 1) * (blocks / equal); left > 0; left -= sizes.back())
    sizes.push_back(left < 2 * fewest_in_a_bright_class ? left : left / 2);
  return sizes;
}

std::vector<BrightnessClass> classes_of(const Blocks& blocks) {
  const std::size_t waves = blocks.waves.size();
  // No float tells less than this from its own rounding.
  constexpr double least_median = 1e-16;
  const double median_power = std::max(
      quantile(blocks.weighted_sums(std::vector(waves, 1 / static_cast<float>(waves))), 0.5),
      least_median);
  const double floor = least_power * median_power;

  std::vector<BrightnessClass> classes;
  std::size_t first = 0;
  for (const std::size_t count : class_sizes(blocks.list.size())) {
    const Ranking ranking(blocks, first, count, floor);
    BrightnessClass& group = classes.emplace_back();
    group.first = std::exchange(first, first + count);
    group.count = count;
    group.brightness = ranking.mean(0, 1, [](const Ranked& b) { return b.block->brightness; });
    group.clipped = ranking.mean(0, quiet_share, [](const Ranked& b) { return b.block->clipped; });
    for (std::size_t k = 0; k < waves; ++k)
      group.quiet.push_back(
          floor + ranking.mean(0, quiet_share, [&](const Ranked& b) { return b.powers[k]; }));
    const double power =
        std::reduce(group.quiet.begin(), group.quiet.end()) / static_cast<double>(waves);
    add_spectra(ranking, power, group.features);
    add_coupling(ranking, group.features);
    add_distributions(ranking, group.features);
    add_directions(blocks, group.quiet, floor, group.features);
    add_setting(blocks, power, median_power, group);
  }
  return classes;
}

}  // namespace vartile

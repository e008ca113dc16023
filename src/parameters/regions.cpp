#include "parameters/regions.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace vartile {
namespace {

/// Some intensities, measured from the least of all.
struct Class {
  double count = 0;
  double sum = 0;
};

/// How much the squared error falls if `centre`, rather than 0, stands for the class.
double gain(const Class& members, double centre) {
  return centre * (2 * members.sum - members.count * centre);
}

std::vector<double> block_means(const Patches& patches, std::int64_t pixels) {
  std::vector<double> means;
  const Index3 shape = block_shape(patches.shape, pixels);
  for_each_block(patches, shape, shape, [&](const std::vector<double>& block) {
    const Moments moments = moments_of(block.data(), volume(shape));
    if (moments.known > 0) means.push_back(moments.mean);
  });
  return means;
}

constexpr std::int64_t largest_block = 64;

struct Means {
  std::vector<double> values;
  bool are_noise;  ///< their variance is about that of the noise alone
};

/// Strong noise would be split in place of the regions, and averaging dims thin structures. So
/// blocks grow only until noise is a small part of their variance.
Means means_above_noise(const Patches& patches, double noise) {
  constexpr double noise_share = 0.2;
  constexpr double noise_share_of_nothing = 0.55;
  constexpr std::size_t fewest_means = 64;
  for (std::int64_t pixels = 1;; pixels *= 4) {
    std::vector<double> means = block_means(patches, pixels);
    const double variance =
        moments_of(means.data(), static_cast<std::int64_t>(means.size())).variance;
    const double of_noise = noise * noise / static_cast<double>(pixels);
    if (of_noise <= noise_share * variance) return {std::move(means), false};
    if (pixels == largest_block || means.size() < fewest_means) {
      return {std::move(means), pixels > 1 && of_noise > noise_share_of_nothing * variance};
    }
  }
}

/// A few small objects are only a tail of the noise's histogram, which Otsu's split ignores. Looks
/// for them in ever larger blocks.
std::optional<Regions> small_objects(const Patches& patches, double noise) {
  constexpr double tail = 5.5;
  constexpr double clear = 8;
  constexpr double largest_share = 0.02;
  for (std::int64_t pixels = 4; pixels <= largest_block; pixels *= 4) {
    const std::vector<double> means = block_means(patches, pixels);
    if (means.empty()) return {};
    const double ground = quantile(means, 0.5);
    // Also a ground that is not quite flat, or noise that is not quite white, spreads the means.
    const double spread =
        std::max(noise / std::sqrt(pixels), (quantile(means, 0.84) - quantile(means, 0.16)) / 2);
    for (const double sign : {1, -1}) {
      std::vector<double> heights;
      for (const double mean : means) {
        if (sign * (mean - ground) > tail * spread) heights.push_back(sign * (mean - ground));
      }
      const auto count = static_cast<double>(heights.size());
      if (count > largest_share * static_cast<double>(means.size())) return {};
      // Blocks on an object's edge are dimmer.
      const double height = count < 2 ? 0 : quantile(heights, 0.7);
      if (height > (pixels < largest_block ? clear : tail) * spread) {
        return Regions{ground + std::max(sign * height, 0.0),
                       ground + std::min(sign * height, 0.0)};
      }
    }
  }
  return {};
}

}  // namespace

std::optional<Regions> split_values(const std::vector<double>& values, std::optional<double> c1,
                                    std::optional<double> c2) {
  if (values.empty()) return {};
  const auto [least, most] = std::minmax_element(values.begin(), values.end());
  const double origin = *least;
  const double width = *most - origin;
  if (!(width > 0 && std::isfinite(width))) return {};

  // A prime count keeps quantised data off the bins' edges, where rounding would decide.
  constexpr std::size_t bins = 1021;
  std::vector<Class> histogram(bins);
  for (const double value : values) {
    const auto bin = static_cast<std::size_t>((value - origin) / width * bins);
    Class& members = histogram[std::min(bin, bins - 1)];
    members = {members.count + 1, members.sum + (value - origin)};
  }
  Class all;
  for (const Class& bin : histogram) all = {all.count + bin.count, all.sum + bin.sum};

  // Otsu's search, but a given intensity stays where it is and may stand for either class.
  std::optional<Regions> best;
  double best_gain = -std::numeric_limits<double>::infinity();
  const auto consider = [&](const Class& first, const Class& second) {
    const Regions regions{c1.value_or(origin + first.sum / first.count),
                          c2.value_or(origin + second.sum / second.count)};
    const double total = gain(first, regions.c1 - origin) + gain(second, regions.c2 - origin);
    if (total <= best_gain || regions.c1 == regions.c2) return;
    best = regions;
    best_gain = total;
  };
  Class dark;
  for (std::size_t bin = 0; bin + 1 < bins; ++bin) {
    dark = {dark.count + histogram[bin].count, dark.sum + histogram[bin].sum};
    const Class bright{all.count - dark.count, all.sum - dark.sum};
    consider(bright, dark);
    if (c1 || c2) consider(dark, bright);
  }
  return best;
}

std::optional<Regions> find_regions(const Survey& survey, std::optional<double> c1,
                                    std::optional<double> c2) {
  constexpr double above_noise = 6;
  const Patches& patches = survey.patches;
  const double noise = coarse_sigma(survey.noise);
  const Means means = means_above_noise(patches, noise);
  const std::optional<Regions> split = split_values(means.values, c1, c2);
  if (!split || c1 || c2 || noise == 0) return split;
  const std::optional<Regions> small = small_objects(patches, noise);
  // Otsu's split is better wherever it has found more than the ground's own unevenness.
  const bool missed = small && split->c1 - split->c2 < (small->c1 - small->c2) / 2;
  if (missed && (means.are_noise || split->c1 - split->c2 < 3 * noise)) return small;
  const double ground = quantile(means.values, 0.5);
  return means.are_noise && !small ? Regions{ground + above_noise * noise, ground} : split;
}

bool has_regions(const Survey& survey) {
  if (survey.extremes.low == survey.extremes.high) return false;
  const Patches& patches = survey.patches;
  const double noise = coarse_sigma(survey.noise);
  return noise == 0 || !means_above_noise(patches, noise).are_noise ||
         small_objects(patches, noise);
}

}  // namespace vartile

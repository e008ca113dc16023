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
  for_each_block(patches, shape, [&](const std::vector<double>& block) {
    const Moments moments = moments_of(block.data(), volume(shape));
    if (moments.known > 0) means.push_back(moments.mean);
  });
  return means;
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

std::optional<Regions> find_regions(const Patches& patches, double noise, std::optional<double> c1,
                                    std::optional<double> c2) {
  // Strong noise would be split in place of the regions, and averaging dims thin structures. So
  // blocks grow only until noise is a small part of their variance.
  constexpr std::int64_t largest_block = 64;
  constexpr double noise_share = 0.2;
  constexpr std::size_t fewest_means = 64;
  std::vector<double> means = block_means(patches, 1);
  for (std::int64_t pixels = 1; pixels < largest_block && means.size() >= fewest_means;) {
    const Moments moments = moments_of(means.data(), static_cast<std::int64_t>(means.size()));
    if (noise * noise / static_cast<double>(pixels) <= noise_share * moments.variance) break;
    pixels *= 4;
    means = block_means(patches, pixels);
  }
  return split_values(means, c1, c2);
}

}  // namespace vartile

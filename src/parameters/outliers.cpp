// A defect strikes without regard to the picture. Amplified photons, single molecules and glints
// stand out just as much, but they follow the light: they are denser where it is bright or busy, or
// spill into their neighbours.

#include "parameters/outliers.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "parameters/blocks.hpp"
#include "parameters/hot_pixels.hpp"

namespace vartile {
namespace {

/// A pixel against its neighbours.
struct Deviation {
  double median;
  double rise;    ///< above that
  double excess;  ///< see HotPixel
  bool alone;     ///< no three neighbours are about as far out
  double spread;  ///< of the neighbours
  /// The mean of a large cell that holds it; that of a ring around it; how much brighter than that
  /// its neighbours are; and the ring's mean square distance from them.
  std::array<double, 4> light;
};

/// For each pixel, the mean of the others in its cell.
std::vector<float> cell_means(const Patches& patches, double origin) {
  const std::int64_t pixels_in_a_cell = patches.shape[0] > 1 ? 4096 : 1024;
  const Index3 cell = block_shape(patches.shape, pixels_in_a_cell);
  // The last cells overlap their neighbours, so that all of a patch is covered.
  Index3 step = cell;
  for (int a = 0; a < axes; ++a) {
    const std::int64_t spare = patches.shape[a] - cell[a];
    if (spare > 0) step[a] = spare / ((spare + cell[a] - 1) / cell[a]);
  }
  std::vector<float> means(patches.values.size());
  for_each_block_place(patches, cell, step, [&](std::size_t corner, const auto& offsets) {
    const double* values = &patches.values[corner];
    double sum = 0;
    double known = 0;
    for (const std::int64_t at : offsets) {
      sum += std::isnan(values[at]) ? 0 : values[at] - origin;
      known += std::isnan(values[at]) ? 0 : 1;
    }
    const double share = 1 / std::max(known - 1, 1.0);
    for (const std::int64_t at : offsets)
      means[corner + at] = static_cast<float>((sum - (values[at] - origin)) * share);
  });
  return means;
}

/// Of the value with this `index`; nothing if that or a neighbour is unknown.
std::optional<Deviation> deviation_at(const Patches& patches, const std::vector<float>& cells,
                                      std::size_t index) {
  const Index3& shape = patches.shape;
  const auto place = static_cast<std::int64_t>(index % (shape[1] * shape[2]));
  const double* slice = &patches.values[index - place];
  constexpr std::int64_t reach = 3;
  const std::int64_t y = place / shape[2];
  const std::int64_t x = place % shape[2];
  const double value = slice[place];
  const Neighbours around(slice, shape[1], shape[2], y, x);
  if (around.count < 8 || std::isnan(value)) return {};
  const double median = around.median();
  double ring = 0;
  double squares = 0;
  double count = 0;
  const Box near =
      intersect(widened({{0, y, x}, {1, y + 1, x + 1}}, {0, reach, reach}), whole(shape));
  for_each_pixel(near, [&](const Index3& at) {
    const double other = slice[at[1] * shape[2] + at[2]];
    if (std::max(std::abs(at[1] - y), std::abs(at[2] - x)) < 2 || std::isnan(other)) return;
    ring += other;
    squares += (other - median) * (other - median);
    ++count;
  });
  ring = count > 0 ? ring / count : median;
  const double inner = std::reduce(around.values.begin() + 1, around.values.end() - 1) / 6;
  return Deviation{median,
                   value - median,
                   around.excess(value, 1),
                   around.excess(value, 2) > std::abs(value - median) / 2,
                   around.spread(0),
                   {cells[index], ring, inner - ring, squares / std::max(count, 1.0)}};
}

template <class Member>
std::vector<double> each(const std::vector<Deviation>& pixels, const Member& member) {
  std::vector<double> values(pixels.size());
  std::transform(pixels.begin(), pixels.end(), values.begin(), member);
  return values;
}

/// Of some of the pixels.
std::vector<Deviation> sample_of(const Patches& patches, const std::vector<float>& cells) {
  const std::size_t stride = patches.values.size() / 12288 | 1U;
  std::vector<Deviation> pixels;
  for (std::size_t i = 0; i < patches.values.size(); i += stride) {
    if (const auto pixel = deviation_at(patches, cells, i)) pixels.push_back(*pixel);
  }
  return pixels;
}

/// How many of a Deviation's measures of light count. Defects that lie close make a ring busy too.
enum Signs { brightness = 3, brightness_or_busyness = 4 };

/// Fisher's test of whether the light around the `events` leans their way more than it does around
/// the `usual` pixels.
bool follow_the_light(const std::vector<Deviation>& events, const std::vector<Deviation>& usual,
                      Signs signs) {
  constexpr double standard_errors = 4;
  constexpr double least_lean = 0.15;
  if (events.empty()) return false;
  const auto count = static_cast<double>(events.size());
  constexpr int busyness = 3;
  for (int kind = 0; kind < signs; ++kind) {
    std::vector<double> lights = each(usual, [&](const Deviation& d) { return d.light[kind]; });
    std::sort(lights.begin(), lights.end());
    double surprise = 0;
    for (const Deviation& event : events) {
      const auto [from, to] = std::equal_range(lights.begin(), lights.end(), event.light[kind]);
      const auto beyond =
          event.rise > 0 || kind == busyness ? lights.end() - to : from - lights.begin();
      surprise -= std::log((static_cast<double>(beyond) + static_cast<double>(to - from + 1) / 2) /
                           static_cast<double>(lights.size() + 1));
    }
    if (surprise / count > 1 + std::max(standard_errors / std::sqrt(count), least_lean))
      return true;
  }
  return false;
}

/// The lower quartiles of small blocks. They span the contrast of a picture however many pixels are
/// outliers, and none where the light consists of lone photons.
std::vector<double> block_quartiles(const Patches& patches) {
  const Index3 shape = block_shape(patches.shape, pixels_in_a_block);
  std::vector<double> quartiles;
  std::vector<double> some;
  for_each_block(patches, shape, shape, [&](const std::vector<double>& block) {
    some.clear();
    for (std::size_t i = 0; i < block.size(); i += 5) {
      if (!std::isnan(block[i])) some.push_back(block[i]);
    }
    if (!some.empty()) quartiles.push_back(quantile(some, 0.25));
  });
  return quartiles;
}

double width_of(const std::vector<double>& values, double tail) {
  return values.empty() ? 0 : quantile(values, 1 - tail) - quantile(values, tail);
}

double impulse_share(std::vector<Deviation> pixels, double contrast, double step) {
  constexpr double deviations = 12;
  constexpr double share_of_contrast = 0.15;
  constexpr double steps = 4;
  constexpr std::size_t classes = 8;
  if (pixels.size() < 16 * classes) return 0;
  std::stable_sort(pixels.begin(), pixels.end(),
                   [](const Deviation& a, const Deviation& b) { return a.median < b.median; });
  const auto distance = [](const Deviation& pixel) { return std::abs(pixel.rise); };
  // Where nothing else is to be seen, lone pixels are the picture.
  if (!(contrast > deviations / 2 * quantile(each(pixels, distance), 0.4))) return 0;

  std::array<double, 2> impulses{};
  std::array<double, 2> judged{};
  for (std::size_t c = 0; c < classes; ++c) {
    const std::vector<Deviation> members(pixels.data() + c * pixels.size() / classes,
                                         pixels.data() + (c + 1) * pixels.size() / classes);
    const double limit = std::max({deviations * quantile(each(members, distance), 0.4),
                                   share_of_contrast * contrast, steps * step});
    // Impulses strike as often among calm neighbours; the scene's own specks crowd together.
    const double calm = quantile(each(members, [](const Deviation& d) { return d.spread; }), 0.5);
    for (const Deviation& pixel : members) {
      if (pixel.spread > calm) continue;
      ++judged[2 * c / classes];
      impulses[2 * c / classes] += pixel.alone && distance(pixel) > limit ? 1 : 0;
    }
  }
  const double share = std::min(impulses[0] / judged[0], impulses[1] / judged[1]);
  if (share == 0) return 0;
  const double far = quantile(each(pixels, distance), 1 - share);
  std::vector<Deviation> farthest;
  std::copy_if(pixels.begin(), pixels.end(), std::back_inserter(farthest),
               [&](const Deviation& pixel) { return distance(pixel) >= far; });
  return follow_the_light(farthest, pixels, brightness) ? 0 : share;
}

/// Beyond the tail of the noise, even if that falls only exponentially, as that of photons does.
double beyond_the_noise(const std::vector<Deviation>& pixels) {
  constexpr double thirdings = 9;  // of 4 %, which leave two in a million
  if (pixels.empty()) return 0;
  const std::vector<double> excesses = each(pixels, [](const Deviation& d) { return d.excess; });
  const double far = quantile(excesses, 0.96);
  return std::max(far + thirdings * (far - quantile(excesses, 0.88)), 3 * far);
}

std::vector<Deviation> above(std::vector<Deviation> events, double threshold) {
  const auto is_below = [&](const Deviation& event) { return event.excess <= threshold; };
  events.erase(std::remove_if(events.begin(), events.end(), is_below), events.end());
  return events;
}

/// Raises `threshold` for as long as the events above it follow the light.
double beyond_the_light(std::vector<Deviation> events, const std::vector<Deviation>& usual,
                        double threshold, Signs signs) {
  while (follow_the_light(events = above(events, threshold), usual, signs)) {
    // The highest are too few to tell, so the threshold goes beyond an exponential tail of them.
    constexpr double odds = 20;
    const double median = quantile(each(events, [](const Deviation& d) { return d.excess; }), 0.5);
    threshold += (median - threshold) * std::log2(odds * static_cast<double>(events.size()));
  }
  return threshold;
}

}  // namespace

Outliers find_outliers(const Patches& patches) {
  constexpr double share_of_contrast = 0.2;
  constexpr double steps = 5;
  const std::vector<double> quartiles = block_quartiles(patches);
  const std::vector<float> cells = cell_means(patches, quartiles.empty() ? 0 : quartiles[0]);
  const std::vector<Deviation> usual = sample_of(patches, cells);
  const double step = smallest_step(patches);
  Outliers outliers{impulse_share(usual, width_of(quartiles, 0.05), step),
                    std::max({beyond_the_noise(usual),
                              share_of_contrast * width_of(quartiles, 0.01), steps * step})};
  if (outliers.threshold == 0) return outliers;

  std::vector<Deviation> events;
  for_each_slice(patches, [&](const double* slice) {
    for (const HotPixel& hot :
         find_hot_pixels(slice, patches.shape[1], patches.shape[2], outliers.threshold / 2)) {
      if (const auto event =
              deviation_at(patches, cells, slice + hot.place - patches.values.data()))
        events.push_back(*event);
    }
  });
  // The picture's own specks come in all heights, and the many lower ones tell more of their kind.
  const double nominal = outliers.threshold;
  std::vector<Deviation> lower;
  std::copy_if(events.begin(), events.end(), std::back_inserter(lower),
               [&](const Deviation& event) { return event.excess <= nominal; });
  outliers.threshold =
      std::max(nominal, beyond_the_light(lower, usual, nominal / 2, brightness_or_busyness));
  outliers.threshold = beyond_the_light(events, usual, outliers.threshold, brightness);
  outliers.caution = outliers.threshold / nominal;
  for (const Deviation& event : above(events, outliers.threshold))
    outliers.greatest_excess = std::max(outliers.greatest_excess, event.excess);
  return outliers;
}

}  // namespace vartile

#include "job/segmentation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/backend.hpp"
#include "parallel/redistribute.hpp"
#include "vartile/error.hpp"

namespace vartile::job {
namespace {

/// In pixels, from the middle of a blurred edge to its sides.
constexpr std::int64_t edge_reach = 2;

/// For `count` pixels from `first` on, the extremes of their known neighbours in `around`.
template <class Sample>
void span_of_row(const Image<Sample>& around, const Index3& first, std::int64_t count,
                 std::vector<Sample>& darkest, std::vector<Sample>& brightest) {
  const Box near = intersect(
      widened({first, {first[0] + 1, first[1] + 1, first[2] + count}}, {1, 1, 1}), around.part);
  darkest.assign(count + 2, INFINITY);
  brightest.assign(count + 2, -INFINITY);
  const std::int64_t shift = near.begin[2] - first[2] + 1;
  const std::int64_t width = extent(near)[2];
  for_each_row(near, [&](const Index3& start) {
    const Sample* row = &around.values[offset_in(around.part, start)];
    for (std::int64_t x = 0; x < width; ++x) {
      const Sample known = std::isinf(row[x]) ? NAN : row[x];
      darkest[shift + x] = known < darkest[shift + x] ? known : darkest[shift + x];
      brightest[shift + x] = known > brightest[shift + x] ? known : brightest[shift + x];
    }
  });
  for (std::int64_t x = 0; x < count; ++x) {
    darkest[x] = std::min({darkest[x], darkest[x + 1], darkest[x + 2]});
    brightest[x] = std::max({brightest[x], brightest[x + 1], brightest[x + 2]});
  }
}

/// A pixel on a slope, which rises by `least_step` to it and from it along an axis, has its sides
/// one further out.
template <class Sample>
void follow_slopes(const Image<Sample>& around, const Index3& first, std::int64_t count,
                   Sample least_step, std::vector<Sample>& darkest,
                   std::vector<Sample>& brightest) {
  const Box& box = around.part;
  const Sample* f = &around.values[offset_in(box, first)];
  const Index3 strides{extent(box)[1] * extent(box)[2], extent(box)[2], 1};
  for (int a = 0; a < axes; ++a) {
    const std::int64_t before = first[a] - box.begin[a] - edge_reach;
    const std::int64_t after = box.end[a] - first[a] - edge_reach;
    if (a < 2 && (before < 0 || after <= 0)) continue;
    const std::int64_t step = strides[a];
    const std::int64_t end = a < 2 ? count : std::min(count, after);
    for (std::int64_t x = a < 2 ? 0 : std::max<std::int64_t>(-before, 0); x < end; ++x) {
      const Sample to = f[x] - f[x - step];
      const Sample from = f[x + step] - f[x];
      const Sample one = f[x - 2 * step];
      const Sample other = f[x + 2 * step];
      const bool is_on_slope = std::max(std::min(to, from), -std::max(to, from)) > least_step;
      const bool counts = is_on_slope && std::isfinite(to + from + one + other);
      darkest[x] = std::min(darkest[x], counts ? std::min(one, other) : darkest[x]);
      brightest[x] = std::max(brightest[x], counts ? std::max(one, other) : brightest[x]);
    }
  }
}

}  // namespace

void check_regions(const Settings& settings) {
  const auto& levels = settings.levels;
  if (levels &&
      (levels->size() < 2 || levels->size() > most_regions ||
       std::adjacent_find(levels->begin(), levels->end(), std::greater_equal<>()) != levels->end()))
    throw InputError(fmt::format("--levels takes 2 to {} rising intensities", most_regions));
  if (levels && settings.regions.value_or(settings.region_count()) != settings.region_count())
    throw InputError(fmt::format("--levels has {} intensities, but --regions is {}", levels->size(),
                                 *settings.regions));
  const bool are_several = settings.region_count() > 2;
  if ((levels || are_several) && (settings.c1.given() || settings.c2.given()))
    throw InputError("--c1 and --c2 are for a mask of two regions; --levels names those of labels");
  if (are_several && settings.soft)
    throw InputError("--soft writes one share for each pixel, so it takes two regions");
  if (are_several && settings.options.method != Method::automatic)
    throw InputError("more than two regions work with --method auto only");
}

std::vector<vartile::Report::Region> measure_regions(const Recipe& recipe,
                                                     const RegionCounts& counts,
                                                     std::int64_t pixels,
                                                     std::optional<double> volume) {
  const Problem& problem = recipe.problem;
  std::vector<double> levels = recipe.levels;
  if (levels.empty()) levels = {problem.c2.value(), problem.c1.value()};
  if (recipe.findings && recipe.findings->regions) levels = recipe.findings->regions->levels;
  pixels -= counts.outside;
  std::vector<vartile::Report::Region> regions;
  for (std::size_t k = 0; k < levels.size(); ++k) {
    const std::int64_t own =
        k > 0 ? counts.inside[k] : pixels - std::reduce(counts.inside.begin(), counts.inside.end());
    regions.push_back(
        {in_samples(levels[k], problem.range),
         static_cast<double>(own) / static_cast<double>(std::max<std::int64_t>(pixels, 1)), own,
         volume});
    if (volume) regions.back().volume = *volume * static_cast<double>(own);
  }
  return regions;
}

std::vector<std::string> doubts_about(const Regions& regions) {
  const auto asked = static_cast<int>(regions.levels.size());
  if (regions.is_uneven) {
    return {
        "the light or the background varies over the image, so one level does not fit a region; "
        "--uneven evens it out"};
  }
  if (regions.seen == asked) return {};
  if (regions.seen == 1) {
    return {fmt::format(
        "the image shows nothing but noise to separate; if there are regions, {} their intensities",
        asked > 2 ? "--levels names" : "--c1 and --c2 name")};
  }
  return {fmt::format(
      "the histogram has {0} classes, so {1}; --regions {0} gives each its own region",
      regions.seen, regions.seen > asked ? "a region holds several" : "some regions are empty")};
}

void RegionCounts::add(const RegionCounts& more) {
  for (int k = 0; k < most_regions; ++k) inside[k] += more.inside[k];
  outside += more.outside;
}

template <class Sample>
void even_out(const Illumination& illumination, const Range& range, const Index3& origin,
              Image<Sample>& image) {
  Sample* value = image.values.data();
  const Box part = moved(image.part, origin, 1);
  for_each_row(part, [&](const Index3& first) {
    for (const double shading : illumination.shading(first, extent(part)[2])) {
      if (std::isfinite(*value))
        *value = static_cast<Sample>(
            in_samples(illumination.evened(mapped(*value, range), shading), range));
      ++value;
    }
  });
}

template <class Sample>
Image<Sample> region_costs(const Communicator& ranks, const Recipe& recipe,
                           const Image<Sample>& image) {
  const Box& part = image.part;
  std::optional<Image<Sample>> fetched;
  if (ranks.size() > 1)
    fetched = fetch_part(
        ranks, image,
        intersect(widened(part, {edge_reach, edge_reach, edge_reach}), whole(image.size)));
  const auto regions = static_cast<int>(recipe.levels.size());
  Image<Sample> costs{image.size, part, {}, regions};
  ranks.together([&] { costs.values.resize(image.values.size() * regions); });
  const Range& range = recipe.problem.range;
  const double scale = std::sqrt(recipe.problem.alpha.value()) / (range.high - range.low);
  std::vector<Sample> levels;
  for (const double level : recipe.levels)
    levels.push_back(static_cast<Sample>(in_samples(level, range)));
  constexpr double cost_of_least_step = 0.1;
  const auto least_step = static_cast<Sample>(std::sqrt(cost_of_least_step) / scale);

  const Index3 size = extent(part);
  const auto width = size[2];
  kernels::for_each_item(
      "vartile::region_costs", is_empty(part) ? 0 : size[0] * size[1],
      [&](int /*worker*/, std::int64_t row) {
        std::vector<Sample> darkest;
        std::vector<Sample> brightest;
        const Image<Sample>& around = fetched ? *fetched : image;
        const Index3 first{part.begin[0] + row / size[1], part.begin[1] + row % size[1],
                           part.begin[2]};
        span_of_row(around, first, width, darkest, brightest);
        follow_slopes(around, first, width, least_step, darkest, brightest);
        const Sample* f = &image.values[row * width];
        const auto cost_of = [&, factor = static_cast<Sample>(scale)](Sample distance) {
          return (factor * distance) * (factor * distance);
        };
        // The levels that are nearest to the darkest and to the brightest neighbour.
        for (std::vector<Sample>* extremes : {&darkest, &brightest}) {
          for (Sample& extreme : *extremes) {
            Sample nearest = levels[0];
            for (int k = 1; k < regions; ++k)
              nearest = extreme > (levels[k - 1] + levels[k]) / 2 ? levels[k] : nearest;
            extreme = nearest;
          }
        }
        std::vector<Sample> least(width, INFINITY);
        for (int k = 0; k < regions; ++k) {
          Sample* cost = &costs.values[k * volume(part) + row * width];
          const Sample level = levels[k];
          for (std::int64_t x = 0; x < width; ++x) {
            // A blurred edge passes through the levels between its sides, which is no sign of them.
            const Sample of_sides =
                std::min(cost_of(f[x] - darkest[x]), cost_of(f[x] - brightest[x]));
            const bool is_between = darkest[x] < level && level < brightest[x];
            cost[x] = std::max(cost_of(f[x] - level), is_between ? of_sides : 0);
            least[x] = std::min(least[x], cost[x]);
          }
        }
        for (int k = 0; k < regions; ++k) {
          // Far dearer than any edge, and still small enough for a float to carry the gap.
          constexpr Sample dearest = 1000;
          Sample* cost = &costs.values[k * volume(part) + row * width];
          for (std::int64_t x = 0; x < width; ++x) {
            const Sample more = cost[x] > least[x] ? std::min(cost[x] - least[x], dearest) : 0;
            cost[x] = std::isfinite(f[x]) ? more : f[x];
          }
        }
      });
  return costs;
}

template <class Sample>
RegionCounts label_regions(const Communicator& ranks, const Settings& settings, Image<Sample>& u) {
  const Sample step = settings.writes_labels() ? 1 : 255;
  const std::size_t pixels = u.values.size() / u.channels;
  RegionCounts mine;
  for (std::size_t i = 0; i < pixels; ++i) {
    int label = u.channels == 1 && std::isfinite(u.values[i]) && u.values[i] > Sample{0.5} ? 1 : 0;
    for (int k = 1; k < u.channels; ++k)
      label = u.values[k * pixels + i] > u.values[label * pixels + i] ? k : label;
    mine.inside[label] += label > 0 ? 1 : 0;
    mine.outside += std::isfinite(u.values[i]) ? 0 : 1;
    if (!settings.soft) u.values[i] = step * static_cast<Sample>(label);
  }
  u.values.resize(pixels);
  u.channels = 1;
  RegionCounts all;
  for (const RegionCounts& other : ranks.gather_one(mine)) all.add(other);
  return all;
}

#define VARTILE_FOR_SAMPLE(Sample)                                                               \
  template void even_out(const Illumination&, const Range&, const Index3&, Image<Sample>&);      \
  template Image<Sample> region_costs(const Communicator&, const Recipe&, const Image<Sample>&); \
  template RegionCounts label_regions(const Communicator&, const Settings&, Image<Sample>&);
VARTILE_FOR_SAMPLE(float)
VARTILE_FOR_SAMPLE(double)

}  // namespace vartile::job

#include "parameters/regions.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

namespace vartile {
namespace {

using Pixels = std::vector<PlateauPixel>;

/// See separation_of.
constexpr double clear_separation = 2.5;

double noise_at(const NoiseModel& noise, double intensity) {
  const double sigma = sigma_of(noise);
  return sigma > 0 ? coarse_sigma(noise) / sigma * std::sqrt(noise.variance.at(intensity)) : 0;
}

std::vector<double> each(const Pixels& pixels, double PlateauPixel::*member) {
  std::vector<double> values(pixels.size());
  std::transform(pixels.begin(), pixels.end(), values.begin(), std::mem_fn(member));
  return values;
}

/// Denoising dims small objects, by as much as the recorded pixels exceed it.
double middle_of(const Pixels& pixels) {
  double lost = 0;
  for (const PlateauPixel& pixel : pixels) lost += pixel.recorded - pixel.denoised;
  return quantile(each(pixels, &PlateauPixel::denoised), 0.5) +
         lost / static_cast<double>(pixels.size());
}

/// It holds least of the light of neighbouring regions.
Pixels flatter_half(Pixels pixels) {
  const double usual = quantile(each(pixels, &PlateauPixel::unevenness), 0.5);
  const auto is_uneven = [&](const PlateauPixel& pixel) { return pixel.unevenness > usual; };
  pixels.erase(std::remove_if(pixels.begin(), pixels.end(), is_uneven), pixels.end());
  return pixels;
}

Histogram histogram_of(const Pixels& pixels, const Survey& survey, int count) {
  // A table, since the search asks very often.
  constexpr int steps = 64;
  const double step = contrast_of(survey) / steps;
  std::vector<double> noise;
  for (int k = 0; k <= steps; ++k)
    noise.push_back(noise_at(survey.noise, survey.bulk.low + k * step));
  // Dim objects must part from the ground. But a third region belongs to bone, not to the foam that
  // a precise scanner tells from air.
  const double resolution = count > 2 ? contrast_of(survey) / 50 : 0;
  return {each(pixels, &PlateauPixel::denoised),
          [noise, step, low = survey.bulk.low](double intensity) {
            return noise[std::lround(std::clamp<double>((intensity - low) / step, 0, steps))];
          },
          resolution};
}

/// Where the patches are constant, a pixel that they miss may still differ.
Regions regions_of_constant(const Survey& survey, int count) {
  const auto [low, high] = survey.extremes;
  Regions regions{{}, {}, high > low ? 2 : 1};
  const double step = high > low ? high - low : std::max(std::abs(low), 1.0);
  for (int k = 0; k < count; ++k) regions.levels.push_back(low + k * step);
  regions.sides = {regions.levels[0], regions.levels[1]};
  return regions;
}

Regions regions_of(const Pixels& pixels, const std::vector<Class>& classes, const Survey& survey,
                   int count) {
  if (classes.size() == 1 && sigma_of(survey.noise) == 0) return regions_of_constant(survey, count);
  std::vector<Pixels> members(classes.size());
  for (const PlateauPixel& pixel : pixels)
    members[class_for(classes, pixel.denoised)].push_back(pixel);
  Regions regions{{}, {}, static_cast<int>(classes.size())};
  for (const Pixels& own : members) regions.levels.push_back(middle_of(flatter_half(own)));

  constexpr double above_noise = 6;
  const double step =
      std::max(above_noise * noise_at(survey.noise, regions.levels.back()), contrast_of(survey));
  while (static_cast<int>(regions.levels.size()) < count)
    regions.levels.push_back(regions.levels.back() + step);
  regions.sides = {regions.levels.front(), regions.levels.back()};
  if (regions.seen < count) return regions;
  // Denoising dims objects unequally, so a class is no wider than its recorded pixels are beyond
  // noise.
  const auto spread = [&](std::size_t k, double side) {
    constexpr double of_denoising = 0.3;
    const double noise = noise_at(survey.noise, classes[k].median);
    const std::vector<double> values = each(members[k], &PlateauPixel::recorded);
    const double variance =
        moments_of(values.data(), static_cast<std::int64_t>(values.size())).variance;
    const double recorded = std::sqrt(std::max(variance - noise * noise, 0.0));
    return std::max(std::min(std::abs(side - classes[k].median), recorded) - of_denoising * noise,
                    0.0);
  };
  const Range sides{
      middle_of(members.front()) + spread(0, classes.front().high_side),
      middle_of(members.back()) - spread(classes.size() - 1, classes.back().low_side)};
  if (sides.high > sides.low) regions.sides = sides;
  return regions;
}

Pixels some_of(const Pixels& pixels) {
  constexpr std::size_t most = 6000;
  if (pixels.size() <= most) return pixels;
  Pixels some;
  // Steps of the golden ratio meet no period of the patches.
  for (std::size_t i = 0; i < most; ++i) {
    const double place = std::fmod(0.6180339887498949 * static_cast<double>(i), 1.0);
    some.push_back(pixels[static_cast<std::size_t>(place * static_cast<double>(pixels.size()))]);
  }
  return some;
}

/// Whether the `evened` pixels fall into other classes, and clearly better ones.
bool gain_by_evening(const Pixels& pixels, const Pixels& evened,
                     const Illumination::Classify& classify) {
  constexpr double noticeable_share = 0.01;
  const std::vector<Class> before = classify(pixels);
  const std::vector<Class> after = classify(evened);
  double changed = 0;
  for (std::size_t i = 0; i < pixels.size(); ++i)
    changed +=
        class_for(before, pixels[i].denoised) != class_for(after, evened[i].denoised) ? 1 : 0;
  return separation_of(after) > std::max(clear_separation, 1.5 * separation_of(before)) &&
         changed > noticeable_share * static_cast<double>(pixels.size());
}

}  // namespace

Regions find_two_regions(const Survey& survey) {
  const Pixels pixels = plateaus_of(survey);
  if (pixels.empty()) return regions_of_constant(survey, 2);
  return regions_of(pixels, histogram_of(pixels, survey, 2).classes(2), survey, 2);
}

Regions find_regions(const Survey& survey, int count, bool evens_light) {
  Pixels pixels = plateaus_of(survey);
  if (pixels.empty()) return regions_of_constant(survey, count);
  const auto classify = [&](const Pixels& some) {
    return histogram_of(some, survey, count).classes(count);
  };
  const Pixels some = some_of(pixels);
  Illumination illumination(survey.patches.image_size, some, classify);
  if (evens_light) pixels = illumination.evened(std::move(pixels));

  const Histogram histogram = histogram_of(pixels, survey, count);
  Regions regions = regions_of(pixels, histogram.classes(count), survey, count);
  constexpr int most_further_classes = 2;
  for (int more = count + 1; more <= count + most_further_classes && regions.seen >= count;
       ++more) {
    constexpr double least_share = 0.002;
    const std::vector<Class> classes = histogram.classes(more);
    const auto is_rare = [](const Class& own) { return own.share < least_share; };
    if (separation_of(classes) > clear_separation &&
        std::none_of(classes.begin(), classes.end(), is_rare))
      regions.seen = static_cast<int>(classes.size());
  }
  if (evens_light) {
    regions.illumination = std::move(illumination);
  } else {
    regions.is_uneven = gain_by_evening(some, illumination.evened(some), classify);
  }
  return regions;
}

Problem with_regions(Problem problem, const Regions& regions, const NoiseModel& noise) {
  const auto [low, high] = regions.sides;
  const auto other_than = [&, low = low, high = high](double given, bool prefers_high) {
    // A constant image has its value in the region that is not given, unless that is given it.
    if (regions.seen < 2 && std::abs(given - low) <= 1e-6 * std::abs(given))
      return given + (prefers_high ? high - low : low - high);
    return regions.seen < 2 || std::abs(given - low) > std::abs(given - high) ? low : high;
  };
  if (!problem.c1) problem.c1 = problem.c2 ? other_than(*problem.c2, true) : high;
  if (!problem.c2) problem.c2 = other_than(*problem.c1, false);
  if (problem.alpha) return problem;

  const std::vector<double> levels =
      regions.levels.size() > 2 ? regions.levels : std::vector{*problem.c1, *problem.c2};
  for (std::size_t k = 1; k < levels.size(); ++k) {
    // The paper has 10 for a contrast of 0.5. Under strong noise it falls as that of denoising
    // does.
    const double under_noise = levels.size() > 2 ? 0.63 : 0.7;
    const double contrast = std::abs(levels[k] - levels[k - 1]);
    const double sigma = noise_at(noise, (levels[k] + levels[k - 1]) / 2);
    problem.alpha = std::max(problem.alpha.value_or(0),
                             std::min(2.5, under_noise * contrast / sigma) / (contrast * contrast));
  }
  return problem;
}

}  // namespace vartile

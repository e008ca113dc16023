#include "job/recipe.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "job/deconvolution.hpp"
#include "job/joint/components.hpp"
#include "job/rounding.hpp"
#include "job/stripes/detection.hpp"
#include "parameters/calibration.hpp"
#include "parameters/hot_pixels.hpp"
#include "parameters/padding.hpp"
#include "parameters/parameters.hpp"
#include "parameters/regions.hpp"
#include "parameters/slice_distance.hpp"
#include "sampling/selection.hpp"

namespace vartile::job {
namespace {

bool restores(const Settings& settings) {
  return settings.task == Task::restore;
}

/// In the samples' units, and rounded by far less than the noise, however large it is.
double rounded_intensity(double intensity, const Survey& survey, const Range& range) {
  const double sample = in_samples(intensity, range);
  const double sigma = std::sqrt(survey.noise.variance.at(survey.bulk.low));
  const double step = std::max(sigma, 1e-4 * contrast_of(survey)) * (range.high - range.low) / 100;
  if (std::isinf(sample) || std::abs(sample) < step) return std::isinf(sample) ? sample : 0;
  return rounded(sample, std::min(static_cast<int>(std::log10(std::abs(sample) / step)) + 2, 17));
}

/// The sample whose mapped intensity this is, to the bit.
double sample_at(double intensity, const Range& range) {
  const double near = in_samples(intensity, range);
  for (const double sample :
       {std::nearbyint(near), double{static_cast<float>(near)}, rounded(near, 14)}) {
    if (mapped(sample, range) == intensity) return sample + 0.0;
  }
  return near;
}

/// What the user gave for a level that "none" turns off.
std::optional<double> level_of(const PerChannel<double>& setting, int channel) {
  const std::optional<double> level = setting.at(channel);
  return level && std::isinf(*level) ? std::nullopt : level;
}

/// A PSF as thin as a line leaves of a bright spot what cannot be told from hot pixels.
bool spots_look_hot(const Problem& problem) {
  if (!problem.psf) return false;
  const auto [slices, rows, columns] = problem.psf->size();
  const std::vector<double>& weights = problem.psf->weights();
  const double half_peak = *std::max_element(weights.begin(), weights.end()) / 2;
  return !find_hot_pixels(&weights[slices / 2 * rows * columns], rows, columns, half_peak).empty();
}

/// Takes the saturated pixels out of the survey.
void forget_saturated(const Recipe& recipe, Survey& survey) {
  const double level = mapped(recipe.saturation.value(), recipe.problem.range);
  if (survey.extremes.high < level * (1 - 1e-12)) return;
  for (double& value : survey.patches.values) value = value >= level ? NAN : value;
  const Outliers outliers = survey.outliers;
  survey = survey_of(std::move(survey.patches), survey.extremes, recipe.problem.sigma);
  survey.outliers = outliers;
}

/// The mapped value of the padding, which is looked for if it is open.
template <class Sample>
std::optional<double> choose_padding(const Overview<Sample>& image, const Settings& settings,
                                     Recipe& recipe) {
  const Problem& problem = recipe.problem;
  std::optional<double> padding;
  if (recipe.padding) padding = mapped(static_cast<Sample>(*recipe.padding), problem.range);
  if (!settings.padding.given()) {
    padding = padding_for(image.patches, problem);
    // Light that has saturated is to be filled.
    if (problem.psf && padding == mapped(image.range.high, problem.range)) padding.reset();
    if (padding) recipe.findings.value().padding = sample_at(*padding, problem.range);
    if (restores(settings)) recipe.padding = recipe.findings.value().padding;
  }
  return padding;
}

/// The patches without padding and saturated pixels.
template <class Sample>
Patches data_in(Overview<Sample> image, const Settings& settings, Recipe& recipe) {
  if (const auto padding = choose_padding(image, settings, recipe))
    forget_padding(image.patches, *padding);
  const double level = mapped(recipe.saturation.value_or(INFINITY), recipe.problem.range);
  for (double& value : image.patches.values) value = value >= level ? NAN : value;
  return std::move(image.patches);
}

/// Finds the padding and the saturation as far as they are open, and looks at the rest.
template <class Sample>
Survey look_at(const Communicator& ranks, Overview<Sample> image, const Settings& settings,
               const io::Group& group, Recipe& recipe) {
  const Problem& problem = recipe.problem;
  const bool deconvolves = restores(settings) && problem.psf;
  const std::optional<double> padding = choose_padding(image, settings, recipe);
  Survey survey = survey_of(std::move(image.patches), image.range, padding, problem);
  if (deconvolves && !settings.saturation.given() && !survey.outliers.are_dense())
    recipe.saturation = saturation_of(ranks, image, group.type, problem.range, survey);
  if (recipe.saturation) forget_saturated(recipe, survey);
  return survey;
}

template <class Sample>
void choose_regions(const Settings& settings, const Overview<Sample>& image, Recipe& recipe) {
  Problem& problem = recipe.problem;
  Findings& findings = recipe.findings.value();
  const bool has_levels = problem.c1 && problem.c2;
  const auto look = [&](std::optional<double> padding) {
    const Survey survey = survey_of(image.patches, image.range, padding, problem);
    findings.noise = survey.noise;
    findings.outliers = survey.outliers;
    return find_regions(survey, settings.region_count(), settings.uneven);
  };
  std::optional<double> padding;
  if (recipe.padding) padding = mapped(static_cast<Sample>(*recipe.padding), problem.range);
  if (!settings.padding.given()) padding = find_padding(image.patches);
  Regions regions = look(padding);
  if (padding && !settings.padding.given()) {
    // Around a single class, a constant area is the background.
    if (regions.seen < 2)
      regions = look({});
    else
      recipe.padding = findings.padding = sample_at(*padding, problem.range);
  }
  problem.skip_nodata = problem.skip_nodata || recipe.padding;
  recipe.illumination = std::exchange(regions.illumination, {});
  if (!problem.c1 && !problem.c2) findings.regions = regions;
  if (settings.region_count() > 2) {
    if (!has_levels) recipe.levels = regions.levels;
    regions = {recipe.levels, {recipe.levels.front(), recipe.levels.back()}};
  }
  problem = with_regions(problem, regions, findings.noise);
}

/// Half of what trials would take, at even steps from smooth to busy. The Wiener stage makes up for
/// a pilot's alpha that is a little off.
Patches patches_for_a_pilot(const Patches& all) {
  const std::size_t wanted = std::max<std::int64_t>((1 << 15) / values_per_patch(all), 4);
  std::vector<std::pair<double, std::int64_t>> ranking;
  for (std::int64_t patch = 0; patch < count_of(all); ++patch) {
    const double variance = moments_of(values_of(all, patch, 0), values_per_patch(all)).variance;
    if (variance > 0) ranking.emplace_back(variance, patch);
  }
  if (ranking.size() <= wanted) return all;
  std::sort(ranking.begin(), ranking.end());
  std::vector<std::int64_t> numbers(wanted);
  for (std::size_t i = 0; i < wanted; ++i)
    numbers[i] = ranking[(2 * i + 1) * ranking.size() / (2 * wanted)].second;
  return selected(all, numbers);
}

/// What `restore` chooses before the regulariser and alpha, as far as it is open.
void choose_terms(const Settings& settings, const Survey& survey, Recipe& recipe) {
  Problem& problem = recipe.problem;
  const NoiseKind kind = survey.noise.variance.law.kind;
  const bool is_automatic = settings.options.method == Method::automatic;
  const bool needs_divergence =
      problem.psf ? kind != NoiseKind::constant : kind == NoiseKind::speckle;
  const bool is_open = !settings.fidelity.given() && !settings.is_joint();
  if (is_open && survey.outliers.are_dense()) {
    problem.fidelity = Fidelity::l1;
  } else if (is_open && needs_divergence && is_automatic) {
    problem.fidelity = Fidelity::poisson;
  }
  if (problem.fidelity == Fidelity::poisson && kind != NoiseKind::constant &&
      !settings.offset.given())
    problem.offset = rounded_intensity(dark_level(survey), survey, problem.range);
  if (!settings.hot_pixels.given() && problem.fidelity != Fidelity::l1 && !spots_look_hot(problem))
    recipe.hot_pixels = rounded(survey.outliers.threshold);
  // The noise makes up most of a deconvolution's energy, and the picture settles long before it.
  constexpr double deconvolution_tolerance = 0.02;
  if (problem.psf && is_automatic) recipe.tolerance = deconvolution_tolerance;
}

/// What `restore` chooses for a deconvolution once it knows alpha.
void safeguard_deconvolution(const Settings& settings, const Survey& survey, Problem& problem) {
  const bool is_open =
      !settings.fidelity.given() && !settings.offset.given() && !settings.alpha.given();
  if (is_open && problem.fidelity == Fidelity::poisson &&
      problem.alpha.value() < calibration.least_poisson_alpha) {
    problem = like_l2(survey, problem);
  }
  if (settings.bounds.given()) return;
  const double low = rounded_intensity(lower_bound_of(survey), survey, problem.range);
  if (problem.fidelity != Fidelity::poisson || low > problem.offset) problem.bounds.low = low;
}

}  // namespace

bool needs_pixels(const Settings& settings, const Input& input, const io::Group& group) {
  return restores(settings) || settings.is_joint() || input.leaves_regularizer_open(group) ||
         needs_survey(input.problem(group)) || settings.uneven;
}

template <class Sample>
Recipe choose_recipe(const Communicator& ranks, const Settings& settings, const Input& input,
                     const io::Group& group, const std::function<Overview<Sample>()>& look,
                     const Recipe* sibling) {
  const int channel = group.logical_channel;
  Recipe recipe{input.problem(group), settings.hot_pixels.at(channel).value_or(0), {}};
  recipe.saturation = level_of(settings.saturation, channel);
  recipe.padding = level_of(settings.padding, channel);
  Problem& problem = recipe.problem;
  if (settings.region_count() > 2) {
    recipe.levels = settings.levels.value_or(recipe.levels);
    // The energy of several regions has no constant part, which that of two is mostly made of.
    constexpr double tolerance_of_regions = 0.01;
    recipe.tolerance = tolerance_of_regions;
  }
  if (settings.task == Task::segment && recipe.padding) problem.skip_nodata = true;
  if (!needs_pixels(settings, input, group)) {
    if (!recipe.levels.empty()) problem = with_regions(problem, {recipe.levels}, {});
    problem = choose_parameters(ranks, Image<Sample>{group.size, {}, {}, group.channels}, problem);
    return recipe;
  }

  Findings& findings = recipe.findings.emplace();
  // The solve of coupled frames only guides the Wiener stage.
  constexpr double pilot_tolerance = 0.02;
  const bool is_pilot = restores(settings) && settings.couples_frames_of(group);
  if (is_pilot) recipe.tolerance = pilot_tolerance;
  if (settings.mixes || settings.weigh_channels) {
    choose_components(ranks, settings, group, data_in(look(), settings, recipe), recipe);
    return recipe;
  }
  if (settings.task == Task::segment) {
    choose_regions(settings, look(), recipe);
    return recipe;
  }
  Survey survey = look_at(ranks, look(), settings, group, recipe);
  findings.noise = survey.noise;
  findings.outliers = survey.outliers;
  findings.dark = dark_level(survey);
  findings.least_noise = least_noise(problem, survey);
  if (restores(settings) && !settings.stripes) findings.stripes = find_stripes(survey);
  if (restores(settings)) choose_terms(settings, survey, recipe);
  if (restores(settings) && !problem.psf && !settings.spacing && !group.spacing) {
    findings.slice_distance =
        sibling != nullptr ? sibling->findings.value().slice_distance : slice_distance(survey);
    problem.spacing[0] = findings.slice_distance;
  }
  if (is_pilot) survey.patches = patches_for_a_pilot(survey.patches);
  problem = input.leaves_regularizer_open(group) ? choose_model(ranks, survey, problem)
                                                 : choose_parameters(ranks, survey, problem);
  if (restores(settings) && problem.psf) safeguard_deconvolution(settings, survey, problem);
  if (restores(settings) && !settings.alpha.given()) problem.alpha = rounded(problem.alpha.value());
  return recipe;
}

template Recipe choose_recipe(const Communicator&, const Settings&, const Input&, const io::Group&,
                              const std::function<Overview<float>()>&, const Recipe*);
template Recipe choose_recipe(const Communicator&, const Settings&, const Input&, const io::Group&,
                              const std::function<Overview<double>()>&, const Recipe*);

}  // namespace vartile::job

#include "job/recipe.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "job/deconvolution.hpp"
#include "parameters/impulses.hpp"
#include "parameters/parameters.hpp"
#include "parameters/regions.hpp"

namespace vartile::job {
namespace {

/// Beyond this share, impulses touch too often to be told from their neighbours.
constexpr double most_hot_pixels = 0.025;
/// So many times the threshold exceeds the contrast of the whole picture.
constexpr double glaring = 6;

bool restores(const Settings& settings) {
  return settings.task == Task::restore;
}

/// A PSF as thin as a line leaves of a bright spot what cannot be told from hot pixels.
bool spots_look_hot(const Problem& problem) {
  if (!problem.psf) return false;
  const auto [slices, rows, columns] = problem.psf->size();
  const std::vector<double>& weights = problem.psf->weights();
  const double half_peak = *std::max_element(weights.begin(), weights.end()) / 2;
  return !find_hot_pixels(&weights[slices / 2 * rows * columns], rows, columns, half_peak).empty();
}

/// Decides on impulses and hot pixels, and takes those that will be replaced out of the survey.
void treat_outliers(const Settings& settings, int channel, Survey& survey, Recipe& recipe) {
  Findings& findings = recipe.findings.emplace();
  findings.impulse_share = impulse_share(survey.patches);
  findings.has_impulses = findings.impulse_share > most_hot_pixels;
  if (restores(settings) && !settings.fidelity.given() && findings.has_impulses) {
    recipe.problem.fidelity = Fidelity::l1;
  }

  const std::optional<double> given = settings.hot_pixels.at(channel);
  const double threshold = given ? *given : rounded(hot_pixel_threshold(survey));
  if (threshold == 0) return;
  if (given || (restores(settings) && recipe.problem.fidelity != Fidelity::l1 &&
                !spots_look_hot(recipe.problem))) {
    recipe.hot_pixels = threshold;
  }
  Patches cleaned = survey.patches;
  if (recipe.hot_pixels == 0) {
    findings.has_glaring_pixels = replace_hot_pixels(cleaned, glaring * threshold) > 0;
  } else if (replace_hot_pixels(cleaned, threshold) > 0) {
    survey = survey_of(std::move(cleaned), survey.extremes, recipe.problem.sigma);
  }
}

/// Takes the saturated pixels out of the survey.
void treat_saturation(const Recipe& recipe, Survey& survey) {
  const Range& range = recipe.problem.range;
  const double level = (recipe.saturation.value() - range.low) * (1 / (range.high - range.low));
  if (survey.extremes.high < level * (1 - 1e-12)) return;
  for (double& value : survey.patches.values) value = value >= level ? NAN : value;
  survey = survey_of(std::move(survey.patches), survey.extremes, recipe.problem.sigma);
}

}  // namespace

double rounded(double value) {
  const std::string text = fmt::format("{:.3g}", value);
  std::from_chars(text.data(), text.data() + text.size(), value);
  return value;
}

bool needs_pixels(const Settings& settings, const Input& input, const io::Group& group) {
  return restores(settings) || input.leaves_regularizer_open(group) ||
         needs_survey(input.problem(group));
}

template <class Sample>
Recipe choose_recipe(const Communicator& ranks, const Settings& settings, const Input& input,
                     const io::Group& group, const std::function<Overview<Sample>()>& look) {
  const int channel = group.logical_channel;
  Recipe recipe{input.problem(group), settings.hot_pixels.at(channel).value_or(0), {}};
  recipe.saturation = settings.saturation.at(channel);
  if (recipe.saturation && std::isinf(*recipe.saturation)) recipe.saturation.reset();
  Problem& problem = recipe.problem;
  if (!needs_pixels(settings, input, group)) {
    problem = choose_parameters(ranks, Image<Sample>{group.size, {}, {}, group.channels}, problem);
    return recipe;
  }

  Overview<Sample> image = look();
  Survey survey = survey_of(std::move(image.patches), image.range, problem);
  treat_outliers(settings, channel, survey, recipe);
  const bool deconvolves = restores(settings) && problem.psf;
  if (deconvolves && !settings.saturation.given() && !recipe.findings->has_impulses) {
    recipe.saturation = saturation_of(ranks, image, group.type, problem.range, survey);
  }
  if (recipe.saturation) treat_saturation(recipe, survey);
  if (deconvolves) choose_data_term(settings, survey, problem);
  // The noise makes up most of a deconvolution's energy, and the picture settles long before it.
  constexpr double deconvolution_tolerance = 0.02;
  if (deconvolves && settings.options.method == Method::automatic)
    recipe.tolerance = deconvolution_tolerance;
  if (settings.task == Task::segment && !problem.c1 && !problem.c2)
    recipe.findings->has_regions = has_regions(survey);
  recipe.findings->noise = survey.noise;
  problem = input.leaves_regularizer_open(group) ? choose_model(ranks, survey, problem)
                                                 : choose_parameters(ranks, survey, problem);
  if (restores(settings) && !settings.alpha.given()) problem.alpha = rounded(problem.alpha.value());
  return recipe;
}

template Recipe choose_recipe(const Communicator&, const Settings&, const Input&, const io::Group&,
                              const std::function<Overview<float>()>&);
template Recipe choose_recipe(const Communicator&, const Settings&, const Input&, const io::Group&,
                              const std::function<Overview<double>()>&);

}  // namespace vartile::job

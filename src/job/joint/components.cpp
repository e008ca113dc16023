#include "job/joint/components.hpp"

#include <algorithm>
#include <cmath>

#include "job/joint/channel_noise.hpp"
#include "job/rounding.hpp"
#include "job/stripes/detection.hpp"
#include "kernels/backend.hpp"
#include "parameters/hot_pixels.hpp"
#include "parameters/laws.hpp"
#include "parameters/parameters.hpp"
#include "parameters/slice_distance.hpp"
#include "sampling/selection.hpp"

namespace vartile::job {
namespace {

constexpr int few_channels = 4;

/// Spares most trials: components for which the formula for alpha says about the same share their
/// choice.
class SharedTrials {
 public:
  Problem choose_model(const Communicator& ranks, const Survey& survey, Problem problem) {
    constexpr double most_ratio = 1.5;
    if (problem.alpha || !problem.sigma) return vartile::choose_model(ranks, survey, problem);
    const double guess = l2_alpha(problem, survey.patches, survey.blocks, *problem.sigma);
    for (const auto& [earlier_guess, earlier] : tried_) {
      if (std::max(guess / earlier_guess, earlier_guess / guess) < most_ratio) return earlier;
    }
    return tried_.emplace_back(guess, vartile::choose_model(ranks, survey, problem)).second;
  }

 private:
  std::vector<std::pair<double, Problem>> tried_;
};

/// The recipe for `patches` of components. The first one finds what all share, in `whole`.
Recipe choose_component(const Communicator& ranks, const Settings& settings, const io::Group& group,
                        Patches patches, Recipe& whole, SharedTrials& trials) {
  const bool restores = settings.task == Task::restore;
  const auto number = static_cast<int>(whole.components.size());
  Problem problem;
  problem.alpha = settings.alpha.at(number);
  problem.skip_nodata = whole.problem.skip_nodata;
  // Components that hold only noise, as strong in sums of pixels as in their differences, show that
  // it is white. A few channels may share their noise, as those of a colour camera do.
  const bool is_white =
      group.channels > few_channels && whole.mixing.value().components() < group.channels;
  if (settings.sigma.given() || is_white) problem.sigma = 1;
  const Range extremes = extremes_of(patches);
  const Survey survey = survey_of(
      std::move(patches), extremes.low <= extremes.high ? extremes : Range{0, 0}, problem.sigma);

  Findings& shared = whole.findings.value();
  if (restores && number == 0 && !settings.spacing && !group.spacing)
    whole.problem.spacing[0] = shared.slice_distance = slice_distance(survey);
  if (restores && number == 0 && !settings.stripes) shared.stripes = find_stripes(survey);
  problem.spacing = whole.problem.spacing;
  const auto given = settings.regularizer.at(number);
  if (given && *given) problem.regularizer = given->value();
  problem = (given ? !*given : restores) ? trials.choose_model(ranks, survey, problem)
                                         : choose_parameters(ranks, survey, problem);
  if (restores && !settings.alpha.given()) problem.alpha = rounded(problem.alpha.value());
  return {problem, 0,
          Findings{survey.noise, survey.outliers, 0, least_noise(problem, survey), std::nullopt}};
}

}  // namespace

ChannelSurvey survey_channels(Patches patches, std::optional<double> sigma) {
  const int channels = patches.channels;
  const std::vector<double> noise = channel_noise(patches);
  ChannelSurvey survey{{}, {}, std::vector<double>(channels)};
  // Of many channels a few are examined, and the others follow in proportion to their noise.
  const int step = (channels + few_channels - 1) / few_channels;
  double deviations = 0;
  // Specks that one channel shows to be the picture's would be coloured if another lost them.
  double caution = 1;
  std::vector<Outliers> examined((channels - step / 2 + step - 1) / step);
  // Many channels have so little of the sample each that one thread does them all.
  const std::int64_t items = step == 1 ? channels : 1;
  kernels::for_each_item("vartile::survey_channels", items, [&](int /*worker*/, std::int64_t item) {
    for (auto k = static_cast<std::size_t>(item); k < examined.size(); k += items)
      examined[k] = find_outliers(channel_of(patches, step / 2 + static_cast<int>(k) * step));
  });
  for (int channel = step / 2; channel < channels; channel += step) {
    const Outliers& outliers = examined[channel / step];
    survey.has_impulses = survey.has_impulses || outliers.are_dense();
    const double nominal = survey.hot_pixels[channel] = outliers.threshold / outliers.caution;
    caution = std::max(caution, outliers.caution);
    if (noise[channel] > 0) deviations = std::max(deviations, nominal / noise[channel]);
  }
  const std::int64_t pixels = volume(patches.shape);
  for (int channel = 0; channel < channels; ++channel) {
    double& threshold = survey.hot_pixels[channel];
    threshold = caution * (step > 1 ? deviations * noise[channel] : threshold);
    if (threshold == 0) continue;
    Patches own = channel_of(patches, channel);
    replace_hot_pixels(own, threshold);
    for (std::int64_t patch = 0; patch < count_of(own); ++patch) {
      std::copy_n(values_of(own, patch, 0), pixels,
                  &patches.values[(patch * channels + channel) * pixels]);
    }
  }
  survey.noise = stabilize(patches, sigma);
  survey.patches = std::move(patches);
  return survey;
}

void choose_components(const Communicator& ranks, const Settings& settings, const io::Group& group,
                       Patches patches, Recipe& recipe) {
  ChannelSurvey survey = survey_channels(std::move(patches), recipe.problem.sigma);
  const Mixing& mixing = recipe.mixing.emplace(
      settings.mixes ? Mixing::principal(survey.patches, survey.noise, settings.components)
                     : Mixing(survey.patches, survey.noise));
  for (int channel = 0; channel < group.channels; ++channel) {
    const double found = settings.task == Task::restore ? rounded(survey.hot_pixels[channel]) : 0;
    recipe.hot_pixels_of_channels.push_back(settings.hot_pixels.at(channel).value_or(found));
    recipe.hot_pixels = std::max(recipe.hot_pixels, recipe.hot_pixels_of_channels.back());
  }

  const int coupled = settings.mixes ? 1 : mixing.components();
  std::vector<Patches> components;
  for (int first = 0; first < mixing.components(); first += coupled)
    components.push_back(mixing.forward(survey.patches, first, coupled));
  survey.patches = {};
  SharedTrials trials;
  for (Patches& component : components) {
    Recipe own = choose_component(ranks, settings, group, std::move(component), recipe, trials);
    recipe.components.push_back(std::move(own));
  }
  double variance = 0;
  for (const Stabilizer& channel : survey.noise) variance += channel.sigma * channel.sigma;
  recipe.problem.sigma = std::sqrt(variance / group.channels);
  recipe.findings.value().noise = white_noise(*recipe.problem.sigma);
  recipe.problem.regularizer = recipe.components[0].problem.regularizer;
  recipe.problem.alpha = recipe.components[0].problem.alpha;
}

}  // namespace vartile::job

#include "parameters/parameters.hpp"

#include <algorithm>
#include <cmath>

#include "model/terms.hpp"
#include "parameters/calibration.hpp"
#include "parameters/impulse_trial.hpp"
#include "parameters/laws.hpp"
#include "parameters/regions.hpp"
#include "parameters/risk.hpp"
#include "parameters/wiener.hpp"

namespace vartile {
namespace {

using kernels::AlphaRule;

AlphaRule rule_of(const Problem& problem) {
  return facts_of(problem.fidelity).alpha_rule;
}

/// For l2. More than the greatest gains little and takes long.
double deblurring_alpha(const std::optional<WienerModel>& model, const Survey& survey,
                        const Problem& problem, double sigma) {
  const double greatest = 1e5 / spread_of(survey);
  const double best =
      model ? model->alpha_for(problem.regularizer) / std::sqrt(survey.patches.channels)
            : 10 / sigma;
  return std::min(std::max(least_denoising_alpha(problem, survey.patches, sigma), best), greatest);
}

/// The alpha of the problem's data term that acts as 1 does for l2, where most of the error lies.
double weight_like_l2(const Problem& problem, const Survey& survey) {
  if (!facts_of(problem.fidelity).counts_photons) return 1;
  const double dark = mapped(problem.offset, problem.range);
  double squares = 0;
  for (const Level& level : survey.noise.variance.levels)
    squares += level.share * std::pow(std::max(level.brightness - dark, 0.0), 2);
  const bool measured = squares > 0 && survey.noise.variance.levels.size() > 1;
  return measured
             ? std::sqrt(squares)
             : std::max((survey.bulk.low + survey.bulk.high) / 2 - dark, contrast_of(survey) / 100);
}

/// The best of `regularizers` where alpha follows from the noise, and its alpha unless that is
/// given.
Problem choose_by_noise(const Communicator& ranks, const Survey& survey, Problem problem,
                        std::vector<Regularizer> regularizers) {
  const double least = least_noise(problem, survey);
  const bool is_measurable = problem.sigma || sigma_of(survey.noise) > least;
  const NoiseModel noise = is_measurable ? survey.noise : white_noise(least);
  const double sigma = equivalent_sigma(noise);
  const double weight = weight_like_l2(problem, survey);
  if (!problem.alpha) problem.sigma = problem.sigma.value_or(sigma_of(noise));

  std::optional<WienerModel> wiener;
  if (problem.psf && !problem.alpha && !survey.blocks.list.empty())
    wiener.emplace(survey, noise, problem);
  // With a blur, trials see only the error of the blurred picture, and choose only the regulariser.
  // They cannot see how TV flattens spots and fibres.
  if (wiener && regularizers.size() > 1 && !wiener->may_be_edges())
    regularizers = {Regularizer::hessian};
  const bool tries_alphas = !problem.psf && !problem.alpha;
  std::optional<Risk> risk;
  if ((problem.psf || is_measurable) && sigma < 100 * contrast_of(survey) &&
      (tries_alphas || regularizers.size() > 1)) {
    risk.emplace(ranks, survey.patches, noise, problem.psf);
    if (!risk->is_telling()) risk.reset();
  }
  std::optional<Risk::Least> best;
  Problem candidate = problem;
  for (const Regularizer regularizer : regularizers) {
    candidate.regularizer = regularizer;
    Risk::Least found{problem.alpha ? *problem.alpha / weight
                      : problem.psf ? deblurring_alpha(wiener, survey, candidate, sigma)
                                    : l2_alpha(candidate, survey.patches, survey.blocks, sigma),
                      0};
    if (risk && tries_alphas) {
      // In a very smooth picture, flattening does no harm that a patch could show.
      found = risk->minimize(candidate, found.alpha,
                             least_denoising_alpha(candidate, survey.patches, sigma));
    } else if (risk) {
      found.risk = risk->at(candidate, found.alpha);
      if (problem.psf && regularizer == Regularizer::tv) found.risk += calibration.handicap_of_tv;
    }
    if (best && best->risk <= found.risk) continue;
    best = found;
    problem.regularizer = regularizer;
  }
  problem.alpha = problem.alpha.value_or(weight * best.value().alpha);
  return problem;
}

/// The divergence is the likelihood of speckle as well as that of photons: with TV, both have the
/// same minimiser (Steidl and Teuber, 2010). It acts as l2 does on the logarithm of the light,
/// where speckle is noise of one strength.
Problem choose_for_speckle(const Communicator& ranks, const Survey& survey, Problem problem,
                           const std::vector<Regularizer>& regularizers) {
  const double dark = mapped(problem.offset, problem.range);
  const double faintest = std::max(survey.bulk.low - dark, 1e-4 * contrast_of(survey)) / 10;
  const auto logarithm = [&](double value) { return std::log(std::max(value - dark, faintest)); };
  Patches patches = survey.patches;
  std::transform(patches.values.begin(), patches.values.end(), patches.values.begin(), logarithm);
  patches.zero = INFINITY;
  const Survey of_logarithm = survey_of(
      std::move(patches), {logarithm(survey.extremes.low), logarithm(survey.extremes.high)}, {});
  Problem additive{problem.regularizer, Fidelity::l2, problem.alpha};
  additive.spacing = problem.spacing;
  additive = choose_by_noise(ranks, of_logarithm, additive, regularizers);
  problem.regularizer = additive.regularizer;
  if (problem.alpha) return problem;
  // With few looks the logarithm is noisier than the likelihood.
  const double excess = std::pow(additive.sigma.value(), 2) / survey.noise.variance.law.gain;
  problem.alpha = additive.alpha.value() * std::clamp(excess, 1.0, M_PI * M_PI / 6);
  problem.sigma = sigma_of(survey.noise);
  return problem;
}

Problem choose_among(const Communicator& ranks, const Survey& survey, const Problem& problem,
                     const std::vector<Regularizer>& regularizers) {
  const bool is_speckle = survey.noise.variance.law.kind == NoiseKind::speckle &&
                          facts_of(problem.fidelity).counts_photons && !problem.psf;
  return is_speckle ? choose_for_speckle(ranks, survey, problem, regularizers)
                    : choose_by_noise(ranks, survey, problem, regularizers);
}

/// For the models whose alpha needs no pixels.
Problem with_alpha(Problem problem, const Index3& size, int channels) {
  if (problem.alpha) return problem;
  if (rule_of(problem) == AlphaRule::feature_size) {
    problem.alpha = l1_alpha(problem, size, channels);
  } else if (rule_of(problem) == AlphaRule::region_contrast) {
    problem = with_regions(problem, {}, {});
  } else {
    problem.alpha = 1;
  }
  return problem;
}

}  // namespace

double least_noise(const Problem& problem, const Survey& survey) {
  const double contrast = contrast_of(survey);
  if (!problem.psf) return 1e-4 * contrast;
  // Deblurring amplifies rounding, whose wide terraces do not look like noise. A coarser step
  // than this belongs to the picture.
  const double step = std::min(survey.blocks.step, contrast / 32);
  return std::max(psf_error(problem, survey.patches.image_size) * contrast, step / std::sqrt(12.0));
}

bool needs_survey(const Problem& problem) {
  if (rule_of(problem) == AlphaRule::region_contrast) return !(problem.c1 && problem.c2);
  return rule_of(problem) == AlphaRule::noise && !problem.alpha;
}

template <class Sample>
Problem choose_parameters(const Communicator& ranks, const Image<Sample>& image, Problem problem) {
  if (!needs_survey(problem)) return with_alpha(problem, image.size, image.channels);
  return choose_parameters(ranks, survey_of(ranks, image, problem), problem);
}

template Problem choose_parameters(const Communicator&, const Image<float>&, Problem);
template Problem choose_parameters(const Communicator&, const Image<double>&, Problem);

Problem choose_parameters(const Communicator& ranks, const Survey& survey, const Problem& problem) {
  if (needs_survey(problem) && rule_of(problem) == AlphaRule::region_contrast)
    return with_regions(problem, find_two_regions(survey), survey.noise);
  if (needs_survey(problem)) return choose_among(ranks, survey, problem, {problem.regularizer});
  return with_alpha(problem, survey.patches.image_size, survey.patches.channels);
}

Problem like_l2(const Survey& survey, Problem problem) {
  problem.alpha = problem.alpha.value() / weight_like_l2(problem, survey);
  problem.fidelity = Fidelity::l2;
  problem.offset = 0;
  return problem;
}

Problem choose_model(const Communicator& ranks, const Survey& survey, Problem problem) {
  if (rule_of(problem) == AlphaRule::noise) {
    return choose_among(ranks, survey, problem, all_regularizers());
  }
  problem.regularizer = best_against_impulses(ranks, survey, problem);
  return choose_parameters(ranks, survey, problem);
}

}  // namespace vartile

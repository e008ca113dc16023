#include "solver/algorithms/step_controller.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/dual_storage.hpp"

namespace vartile {
namespace {

using Start = ScaledProblem::Start;

constexpr double relaxation = 1.8;

/// The iterations that a start is worth.
double age_of(Start start) {
  return start == Start::coarse ? 14 : start == Start::last_solve ? 4 : 0;
}

/// Errors fall at least about as this power of the iteration count.
constexpr double convergence_order = 2.5;

kernels::StepSchedule global_poisson_tuning(const Model& model, double alpha, double mean) {
  // As a share of the brightness, the step that each term would take alone. Richardson and Lucy's
  // is 1 / alpha.
  const double for_data = 16 / alpha;
  const double for_regularizer = 0.4 / std::sqrt(squared_regularizer_norm(model));
  kernels::StepSchedule steps;
  steps.first_tau = mean / (1 / for_data + 1 / for_regularizer);
  steps.power = -0.25;
  steps.imbalance = 3;
  steps.first_check = 40;
  return steps;
}

kernels::StepSchedule blur_tuning(const Model& model) {
  kernels::StepSchedule steps;
  steps.first_tau = 0.01;
  steps.imbalance = 0.75;
  steps.first_check = 40;
  if (model.blur_is_global) return steps;
  // The overlap is wide, and it is what lags.
  steps.inner = 8;
  steps.stiffness = 1;
  steps.first_tau = facts_of(model.fidelity).strongly_convex ? 0.015 : 0.025;
  steps.power = -0.8;
  steps.imbalance = 2;
  return steps;
}

kernels::StepSchedule tuning_for(const Model& model, const ScaledProblem& scaled, double mean) {
  const kernels::DataTermFacts facts = facts_of(model.fidelity);
  if (model.blur_is_global && facts.counts_photons)
    return global_poisson_tuning(model, scaled.alpha, mean);
  kernels::StepSchedule steps = facts.steps;
  if (model.blur) {
    steps = blur_tuning(model);
  } else if (model.has_holes && model.fidelity != Fidelity::segmentation) {
    steps = {};
    steps.first_tau = 0.03;
    steps.imbalance = 2.5;
  } else if (facts.strongly_convex) {
    steps.delay = age_of(scaled.start);
    if (scaled.start == Start::coarse) steps.first_check = 20;
    if (scaled.takes_filter) {
      // The filter holds the step back, so it is longer at first, and falls later.
      steps.first_tau = 6.5;
      steps.delay += 18;
      steps.imbalance = 0.6;
    }
    steps.first_tau /= scaled.alpha * std::max(steps.delay, 1.0);
    return steps;
  }
  constexpr double squared_norm_of_plane_tv = 8;
  steps.first_tau *= std::sqrt(squared_norm_of_plane_tv / squared_regularizer_norm(model));
  return steps;
}

/// The filtered step takes the data term explicitly, so that must be quadratic, and not so steep
/// that it would shorten the steps which holes need.
bool filters_steps(const Model& model, const ScaledProblem& scaled, double first_tau) {
  return !model.blur && facts_of(model.fidelity).strongly_convex && scaled.takes_filter &&
         (!model.has_holes || scaled.alpha * first_tau < 1.1);
}

}  // namespace

bool anchors_known_pixels(const Model& model) {
  constexpr std::int64_t widest_strip = 16;
  const auto long_axes = std::count_if(model.size.begin(), model.size.end(),
                                       [](std::int64_t length) { return length > widest_strip; });
  return polishes_dual(model) && long_axes <= 1;
}

StepController::StepController(const Model& model, const ScaledProblem& scaled,
                               const Options& options, double mean)
    : scaled_(scaled),
      condition_(model),
      tolerance_(options.tolerance.value_or(default_tolerance)),
      eta_(options.eta),
      tuning_(tuning_for(model, scaled, mean)),
      filters_(filters_steps(model, scaled, tuning_.first_tau)),
      relaxation_(model.packs_dual ? kernels::PackedDual::most_relaxation : relaxation),
      order_(facts_of(model.regularizer).order),
      may_end_early_((filters_ || (scaled.start == Start::last_solve && !model.blur &&
                                   facts_of(model.fidelity).strongly_convex)) &&
                     !options.inner_iterations),
      has_holes_(model.has_holes),
      anchors_known_(anchors_known_pixels(model)),
      settles_(scaled.gap.kind == GapKind::rescaled_gap &&
               !facts_of(model.fidelity).counts_photons),
      // Below this, rounding u would outweigh the slopes that move it.
      least_tau_(1000 * scaled.epsilon * std::min(tuning_.first_tau * 20, 1.0)),
      // A blank block has no energy of its own for a tolerance to refer to.
      energy_elsewhere_(scaled.is_continued ? 1e-6 * static_cast<double>(volume(model.size)) : 0),
      tau_(tuning_.first_tau),
      tau_set_at_(std::max(tuning_.delay, 1.0)),
      power_(tuning_.power),
      next_check_(tuning_.first_check) {
  tuning_.inner = options.inner_iterations.value_or(tuning_.inner);
  // An estimate is calibrated for the usual count of iterations, but a proof holds at any.
  const bool proves =
      scaled.gap.kind == GapKind::duality_gap || scaled.gap.kind == GapKind::rescaled_gap;
  if (proves && tolerance_ > default_tolerance)
    next_check_ *= std::pow(default_tolerance / tolerance_, 1 / convergence_order);
  if (scaled.start == Start::last_solve && proves) next_check_ = tuning_.inner;
}

bool StepController::has_reached(double count) const {
  return iterations_ + tuning_.inner / 4.0 >= count;
}

kernels::Anchor<double> StepController::anchor() const {
  // It damps the waves whose period is below this many iterations, and halves the speed of the
  // rest.
  const double memory = std::max<double>(tuning_.inner, 10 + iterations_ / 4);
  const double weight = 1 / (memory * tau_);
  return {anchors_known_ ? weight : 0, has_holes_ ? weight : 0,
          iterations_ > 0 ? tuning_.inner / memory : 1};
}

double StepController::filtered_share() const {
  // The finest patterns settle first, and can then be held back further.
  const double age = age_of(scaled_.start) + iterations_ + tuning_.inner;
  return 1 - (has_holes_ ? std::clamp(3.8 / (tuning_.delay + age), 0.2, 0.35)
                         : std::clamp(4.2 / order_ / age, 0.005, 0.35));
}

int StepController::next_inner() const {
  if (!may_end_early_ || !expects_to_stop_) return tuning_.inner;
  return static_cast<int>(
      std::clamp<double>(std::ceil(next_check_ - iterations_), 2, tuning_.inner));
}

LocalPlan StepController::next_plan() {
  const int inner = next_inner();
  const double midpoint = tuning_.delay + iterations_ + inner / 2.0;
  tau_ = std::clamp(tau_ * std::pow(midpoint / tau_set_at_, power_), least_tau_, 1e4);
  tau_set_at_ = midpoint;

  LocalPlan plan;
  plan.penalty = kernels::Penalty::shared;
  plan.eta = eta_.value_or(tuning_.stiffness / (tuning_.inner * tau_));
  plan.anchor = anchor();
  plan.filtered_share = filters_ ? filtered_share() : 0;
  const double weight = filters_ ? std::max(scaled_.alpha, plan.anchor.on_unknown) + plan.eta : 0;
  const double tau = tau_ / std::max(2 * tau_ * weight, 1.0);
  const DualSteps dual = condition_.longest(tau, plan.filtered_share, weight);
  plan.steps.assign(inner, {tau, dual.sigma, dual.sigma_data, 1, relaxation_ - 1});
  // An unrelaxed last step leaves u and p within their constraints.
  plan.steps.back().over_relaxation = 0;

  iterations_ += inner;
  checking_ = has_reached(next_check_);
  return plan;
}

int StepController::polishing_rounds() const {
  constexpr int iterations = 30;
  const bool polishes = checking_ && expects_to_stop_ && scaled_.gap.kind == GapKind::rescaled_gap;
  return polishes ? std::max((iterations + tuning_.inner - 1) / tuning_.inner, 2) : 0;
}

double StepController::remaining_step() const {
  // u follows its residual for as long again, but slows down; in a hole it goes on for longer.
  // Calibrated so that the true excess stays below three times the estimate.
  const double remaining_speed = scaled_.gap.kind == GapKind::assumed_range ? 2 : 0.5;
  return remaining_speed * tau_ * iterations_;
}

Verdict StepController::judge(const kernels::Sums& measured) {
  kernels::Sums sums = measured;
  sums.data += energy_elsewhere_;
  const Certificate certificate = certify(sums, scaled_.gap.kind, scaled_.epsilon, tolerance_);
  Verdict verdict{certificate.energy * scaled_.energy_unit, certificate.gap, {}, checking_};
  const double distance = certificate.gap.value_or(certificate.estimate);
  if (tolerance_ > 0 && distance <= tolerance_) verdict.stop = Stop::converged;
  if (!checking_) return verdict;

  const bool stalled = has_stalled(certificate.estimate, certificate.rounding);
  const bool unpolished = scaled_.gap.kind == GapKind::rescaled_gap && !expects_to_stop_;
  if (!verdict.stop && tolerance_ > 0 && stalled && !unpolished)
    verdict.stop = Stop::precision_limit;
  // Settling leaves about this share of the primal error.
  const double left = settles_ ? 0.08 : 1;
  const double imbalance = certificate.imbalance;
  // Just after a warm start, the imbalance tells of the change and not of the steps.
  if (has_reached(tuning_.first_check)) steer(unpolished ? imbalance : imbalance / left);
  const double hope = unpolished ? left + (1 - left) / (1 + imbalance) : 1;
  schedule_check(stalled ? 0 : hope * certificate.estimate, certificate.rounding);
  return verdict;
}

void StepController::steer(double measured_imbalance) {
  constexpr double gain = 0.5;
  const double imbalance = std::clamp(measured_imbalance / tuning_.imbalance, 1.0 / 8, 32.0);
  if (std::isfinite(imbalance)) power_ = tuning_.power + gain * std::log(imbalance);
}

void StepController::schedule_check(double distance, double rounding) {
  // Polishing changes the distance, so the checks before it say nothing of the pace.
  constexpr double highest_order = 4;
  const bool has_pace =
      checked_at_ > 0 && distance > 0 && scaled_.gap.kind != GapKind::rescaled_gap;
  const double order =
      has_pace
          ? std::clamp(std::log(checked_distance_ / distance) / std::log(iterations_ / checked_at_),
                       convergence_order, highest_order)
          : convergence_order;
  checked_at_ = iterations_;
  checked_distance_ = distance;
  const double growth = std::pow(distance / std::max(tolerance_, 2 * rounding), 1 / order);
  // Checking a little late costs less than checking again.
  constexpr double least_growth = 1.1;
  constexpr double most_growth = 2;
  expects_to_stop_ = tolerance_ > 0 && growth < most_growth;
  next_check_ =
      iterations_ * (expects_to_stop_ ? std::max(1.05 * growth, least_growth) : most_growth);
}

bool StepController::has_stalled(double distance, double rounding) {
  if (distance < best_distance_ / 2) {
    best_distance_ = distance;
    best_at_ = iterations_;
  }
  const bool at_floor = tolerance_ < 2 * rounding && distance < 2 * rounding;
  const bool near_floor = best_distance_ < 200 * rounding;
  return at_floor || (near_floor && iterations_ > 3 * best_at_ + 200);
}

}  // namespace vartile

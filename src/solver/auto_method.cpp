#include "solver/auto_method.hpp"

#include <algorithm>
#include <cmath>

namespace vartile {
namespace {

constexpr double default_tolerance = 1e-3;
constexpr double relaxation = 1.8;

/// The blur's share of the condition tau * (sigma * |K|^2 + sigma_data * |A|^2) <= 1.
constexpr double data_share = 0.6;

/// A shared pixel moves by slope / eta in an outer iteration, and any other by inner * tau * slope.
/// This is eta * inner * tau; a stiffer penalty holds the tiles' edges back.
constexpr double stiffness = 1.5;

/// Errors fall about as this power of the iteration count.
constexpr double convergence_order = 2.5;

kernels::StepSchedule tuning_for(const Model& model, const ScaledProblem& scaled) {
  const kernels::DataTermFacts facts = facts_of(model.fidelity);
  kernels::StepSchedule steps = facts.steps;
  if (model.blur_is_global && facts.counts_photons) {
    // As a share of the brightness, the step that each term would take alone. Richardson and Lucy's
    // is 1 / alpha.
    const double for_data = 16 / scaled.alpha;
    const double for_regularizer = 0.4 / std::sqrt(squared_regularizer_norm(model));
    steps = {};
    steps.first_tau = scaled.mean / (1 / for_data + 1 / for_regularizer);
    steps.power = -0.25;
    steps.imbalance = 3;
    steps.first_check = 40;
    return steps;
  }
  if (model.blur) {
    steps = {};
    if (!model.blur_is_global) steps.inner = 20;
    steps.first_tau = 0.01;
    steps.imbalance = 0.75;
    steps.first_check = 40;
  } else if (scaled.has_unknown && model.fidelity != Fidelity::segmentation) {
    steps = {};
    steps.first_tau = 0.03;
    steps.imbalance = 4;
  } else if (facts.strongly_convex) {
    steps.first_tau /= scaled.alpha;
    return steps;
  }
  constexpr double squared_norm_of_plane_tv = 8;
  steps.first_tau *= std::sqrt(squared_norm_of_plane_tv / squared_regularizer_norm(model));
  return steps;
}

}  // namespace

AutoMethod::AutoMethod(const Model& model, const ScaledProblem& scaled, const Options& options)
    : gap_kind_(scaled.gap_kind),
      epsilon_(scaled.epsilon),
      energy_unit_(scaled.energy_unit),
      regularizer_norm_(squared_regularizer_norm(model) / (model.blur ? 1 - data_share : 1)),
      data_norm_(std::max(squared_data_norm(model), 1e-3) / data_share),
      tolerance_(options.tolerance.value_or(default_tolerance)),
      eta_(options.eta),
      tuning_(tuning_for(model, scaled)),
      // Below this, rounding u would outweigh the slopes that move it.
      least_tau_(1000 * scaled.epsilon * std::min(tuning_.first_tau * 20, 1.0)),
      tau_(tuning_.first_tau),
      tau_set_at_(std::max(tuning_.delay, 1.0)),
      power_(tuning_.power),
      next_check_(tuning_.first_check) {
  tuning_.inner = options.inner_iterations.value_or(tuning_.inner);
}

LocalPlan AutoMethod::next_plan() {
  const double midpoint = tuning_.delay + iterations_ + tuning_.inner / 2.0;
  tau_ = std::clamp(tau_ * std::pow(midpoint / tau_set_at_, power_), least_tau_, 1e4);
  tau_set_at_ = midpoint;
  iterations_ += tuning_.inner;
  checking_ = iterations_ + tuning_.inner / 4.0 >= next_check_;

  const kernels::Step<double> step{tau_, 1 / (regularizer_norm_ * tau_), 1 / (data_norm_ * tau_), 1,
                                   relaxation - 1};
  LocalPlan plan{kernels::Penalty::shared, eta_.value_or(stiffness / (tuning_.inner * tau_)), false,
                 std::vector(tuning_.inner, step)};
  // An unrelaxed last step leaves u and p within their constraints.
  plan.steps.back().over_relaxation = 0;
  if (checking_ && expects_to_stop_ && gap_kind_ == GapKind::rescaled_gap) {
    constexpr int polishing_iterations = 30;
    plan.polishing_rounds = std::max((polishing_iterations + tuning_.inner - 1) / tuning_.inner, 2);
  }
  return plan;
}

double AutoMethod::travel() const {
  // u follows its residual for as long again, but slows down. Calibrated so that the true excess
  // stays below three times the estimate.
  constexpr double remaining_speed = 0.5;
  return remaining_speed * tau_ * iterations_;
}

Verdict AutoMethod::judge(const kernels::Sums& sums) {
  const Certificate certificate = certify(sums, gap_kind_, epsilon_);
  Verdict verdict{certificate.energy * energy_unit_, certificate.gap, {}};
  const double distance = certificate.gap.value_or(certificate.estimate);
  if (tolerance_ > 0 && distance <= tolerance_) verdict.stop = Stop::converged;
  if (!checking_) return verdict;

  const bool stalled = has_stalled(certificate.estimate, certificate.rounding);
  const bool unpolished = gap_kind_ == GapKind::rescaled_gap && !expects_to_stop_;
  if (!verdict.stop && tolerance_ > 0 && stalled && !unpolished)
    verdict.stop = Stop::precision_limit;
  steer(certificate);
  schedule_check(stalled ? 0 : certificate.estimate, certificate.rounding);
  return verdict;
}

void AutoMethod::steer(const Certificate& certificate) {
  constexpr double gain = 0.5;
  const double imbalance = std::clamp(certificate.imbalance / tuning_.imbalance, 1.0 / 8, 32.0);
  if (std::isfinite(imbalance)) power_ = tuning_.power + gain * std::log(imbalance);
}

void AutoMethod::schedule_check(double distance, double rounding) {
  const double growth =
      std::pow(distance / std::max(tolerance_, 2 * rounding), 1 / convergence_order);
  // Checking a little late costs less than checking again.
  constexpr double least_growth = 1.1;
  constexpr double most_growth = 2;
  expects_to_stop_ = tolerance_ > 0 && growth < most_growth;
  next_check_ =
      iterations_ * (expects_to_stop_ ? std::max(1.05 * growth, least_growth) : most_growth);
}

bool AutoMethod::has_stalled(double distance, double rounding) {
  if (distance < best_distance_ / 2) {
    best_distance_ = distance;
    best_at_ = iterations_;
  }
  const bool at_floor = tolerance_ < 2 * rounding && distance < 2 * rounding;
  const bool near_floor = best_distance_ < 200 * rounding;
  return at_floor || (near_floor && iterations_ > 3 * best_at_ + 200);
}

}  // namespace vartile

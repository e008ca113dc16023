#include "solver/paper_method.hpp"

#include <cmath>

namespace vartile {
namespace {

struct Settings {
  double eta;
  int inner;
  double tolerance;
};

Settings settings_for(const Model& model) {
  if (model.fidelity == Fidelity::segmentation) return {1, 10, 1e-4};
  return {10.0 * facts_of(model.regularizer).order, 50, 1e-3};
}

LocalPlan undivided_plan(const Model& model, int iterations) {
  const double squared_norm = paper_squared_norm(model);
  const double tau = model.fidelity == Fidelity::segmentation ? 1 / std::sqrt(squared_norm) : 0.02;
  const double sigma = 1 / (squared_norm * tau);
  // Ending on a dual step lets the next call go on where this one stopped.
  return {kernels::Penalty::everywhere, 0, false,
          std::vector<kernels::Step<double>>(iterations, {tau, sigma, sigma, 1, 0})};
}

}  // namespace

double paper_squared_norm(const Model& model) {
  const bool dual_data = model.fidelity != Fidelity::segmentation;
  return squared_regularizer_norm(model) + (dual_data ? squared_data_norm(model) : 0);
}

LocalPlan accelerated_plan(double squared_norm, double eta, int iterations) {
  LocalPlan plan{kernels::Penalty::everywhere, eta, true, {}};
  const double gamma = eta / 8;
  double tau = 1 / std::sqrt(squared_norm);
  double sigma = tau;
  for (int n = 0; n < iterations; ++n) {
    const double theta = 1 / std::sqrt(1 + 2 * gamma * tau);
    plan.steps.push_back({tau, sigma, sigma, theta, 0});
    tau *= theta;
    sigma /= theta;
  }
  return plan;
}

PaperMethod::PaperMethod(const Model& model, const Options& options, const kernels::Sums& of_data,
                         const kernels::Sums& of_start)
    : tolerance_(options.tolerance.value_or(settings_for(model).tolerance)),
      energy_of_data_(std::abs(of_data.regularizer + of_data.data)),
      norm_of_data_(std::sqrt(of_data.change)),
      last_energy_(of_start.regularizer + of_start.data),
      // The first primal step of the undivided method sees no dual variables, and may not move.
      may_stop_(options.method != Method::cp) {
  const Settings settings = settings_for(model);
  const int inner = options.inner_iterations.value_or(settings.inner);
  plan_ =
      options.method == Method::cp
          ? undivided_plan(model, inner)
          : accelerated_plan(paper_squared_norm(model), options.eta.value_or(settings.eta), inner);
}

Verdict PaperMethod::judge(const kernels::Sums& sums) {
  Verdict verdict{sums.regularizer + sums.data, {}, {}};
  const auto is_small = [&](double change, double scale) {
    return tolerance_ > 0 && change < tolerance_ * (scale > 0 ? scale : 1);
  };
  if (may_stop_ && is_small(std::abs(verdict.energy - last_energy_), energy_of_data_) &&
      is_small(std::sqrt(sums.change), norm_of_data_)) {
    verdict.stop = Stop::converged;
  }
  last_energy_ = verdict.energy;
  may_stop_ = true;
  return verdict;
}

}  // namespace vartile

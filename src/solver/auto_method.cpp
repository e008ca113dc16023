#include "solver/auto_method.hpp"

#include <cmath>
#include <cstdio>
#include <cstdlib>

namespace vartile {
static double X(const char* n, double d) {
  const char* v = getenv(n);
  return v ? atof(v) : d;
}

AutoMethod::AutoMethod(const Model& model, const ScaledProblem& scaled, const Options& options)
    : model_(model), scaled_(scaled), options_(options) {}

LocalPlan AutoMethod::next_plan() {
  const int inner = options_.inner_iterations.value_or(X("INNER", 10));
  const double norm = squared_regularizer_norm(model_);
  const double mid = done_ + inner / 2.0;
  const bool strong = model_.fidelity == Fidelity::l2 && !model_.blur && !scaled_.has_unknown;
  double tau = X("T0", model_.fidelity == Fidelity::segmentation ? 0.5 : 0.02) /
               std::sqrt(norm / 8) * std::pow(1 + mid / X("K0", 50), -X("PW", 0));
  if (strong) tau = X("C", 2) / scaled_.alpha / (mid + X("K1", 0));
  tau_ = tau;
  const double share = model_.blur ? X("SH", 0.5) : 0;
  kernels::Step<double> step{tau, (1 - share) / (norm * tau),
                             share / (squared_data_norm(model_) * tau), 1, X("RHO", 1.8) - 1};
  LocalPlan plan{kernels::Penalty::shared, options_.eta.value_or(X("ETA", 0.3) / tau), false,
                 std::vector(inner, step)};
  plan.steps.back().overshoot = 0;
  done_ += inner;
  return plan;
}

Verdict AutoMethod::judge(const kernels::Sums& s) {
  const double energy = s.regularizer + s.data;
  double gap = s.regularizer - s.pairing + s.data_gap;
  const bool tv = model_.regularizer == Regularizer::tv;
  if (!model_.blur && tv) gap += s.overshoot;
  if (!model_.blur && !tv && s.largest_slope > scaled_.alpha)
    gap = energy - (energy - gap) * scaled_.alpha / s.largest_slope;
  gap /= std::abs(energy);
  if (getenv("TRACE"))
    printf("T %g %.10g %g %g %g %g %g %g %g %g\n", done_, energy * scaled_.energy_unit, gap,
           (s.regularizer - s.pairing) / energy, s.data_gap / energy, s.overshoot / energy,
           s.free_slope / energy, s.largest_slope / scaled_.alpha - 1, tau_, scaled_.roughness);
  Verdict verdict{energy * scaled_.energy_unit, {}, {}};
  if (!model_.blur)
    verdict.gap = gap;
  else
    gap += 0.01 * s.free_slope / energy;
  if (gap < options_.tolerance.value_or(1e-3) && options_.tolerance != 0.0)
    verdict.stop = Stop::converged;
  return verdict;
}

}  // namespace vartile

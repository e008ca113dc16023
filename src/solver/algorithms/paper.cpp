#include "solver/algorithms/paper.hpp"

#include <cmath>

#include "solver/operators/energy.hpp"

namespace vartile {
namespace {

using kernels::Field;

struct Settings {
  double eta;
  int inner;
  double tolerance;
};

Settings settings_for(const Model& model) {
  if (model.fidelity == Fidelity::segmentation) return {1, 10, 1e-4};
  return {10.0 * facts_of(model.regularizer).order, 50, 1e-3};
}

/// Algorithms 3 and 4 give the data term a dual variable q, and Algorithm 2 does not.
bool dualizes_data(const Model& model) {
  return model.fidelity != Fidelity::segmentation;
}

double energy_in(const kernels::Sums& sums) {
  return sums.regularizer + sums.data;
}

LocalPlan undivided_plan(const Model& model, int iterations) {
  const double squared_norm = paper_squared_norm(model);
  const double tau = model.fidelity == Fidelity::segmentation ? 1 / std::sqrt(squared_norm) : 0.02;
  const double sigma = 1 / (squared_norm * tau);
  // Ending on a dual step lets the next call go on where this one stopped.
  return {kernels::Penalty::everywhere, 0, false,
          std::vector<kernels::Step<double>>(iterations, {tau, sigma, sigma, 1, 0})};
}

/// Algorithm 1 of J. Park, arXiv:2002.10070, with the paper's settings and stop criterion. On one
/// tile and without a penalty it is the undivided Chambolle-Pock that the paper compares with.
template <class Real>
class Paper final : public Algorithm {
 public:
  static kernels::FieldTable fields(const Model& model) {
    kernels::FieldTable table;
    table.add(Field::u);
    table.add(Field::f);
    table.add(Field::p, components_of(model));
    table.add(Field::q, dualizes_data(model) ? 1 : 0);
    table.add(Field::previous);
    table.add(Field::skipped, model.skips_nodata ? 1 : 0, kernels::FieldTable::Extent::shared);
    return table;
  }

  Paper(TileStore<Real>& tiles, const Model& model, const Options& options)
      : tiles_(tiles),
        local_(tiles),
        tolerance_(options.tolerance.value_or(settings_for(model).tolerance)),
        is_undivided_(options.method == Method::cp) {
    const Settings settings = settings_for(model);
    const int inner = options.inner_iterations.value_or(settings.inner);
    plan_ = is_undivided_ ? undivided_plan(model, inner)
                          : accelerated_plan(paper_squared_norm(model),
                                             options.eta.value_or(settings.eta), inner);
  }

  [[nodiscard]] std::int64_t default_iteration_limit() const override { return 1000; }
  void start(const ScaledProblem& scaled) override {
    gap_ = scaled.gap;
    of_data_ = measure_energy(tiles_);
    // u <- 0, as the multiplier and the dual variables are.
    kernels::assign_field(tiles_.set(), Field::u);
    tiles_.spread_u();
    last_energy_ = energy_in(measure_energy(tiles_));
    // The first primal step of the undivided method sees no dual variables, and may not move.
    may_stop_ = !is_undivided_;
  }

  Iteration iterate(bool must_measure) override {
    // In each subdomain s, u_s <- argmin E_s(u_s) + eta / 2 * |u_s - (P_B u)_s + lambda_s / eta|^2
    local_.solve(tiles_.set(), plan_);
    // P_B u, the only step that communicates
    tiles_.average(Copies::values, tiles_.set().shared.consensus);
    // lambda <- lambda + eta * (I - P_B) u
    local_.update_multiplier(plan_.eta);

    Iteration done{static_cast<std::int64_t>(plan_.steps.size()), {}};
    if (must_measure || tolerance_ > 0) done.verdict = judge(measure_energy(tiles_));
    return done;
  }

  [[nodiscard]] kernels::Sums measure() override {
    return measure_gap(tiles_, measurement_for(gap_));
  }

 private:
  /// Stops once both the energy and the image change little, relative to those of f.
  Verdict judge(const kernels::Sums& sums) {
    Verdict verdict{energy_in(sums), {}, {}};
    const auto is_small = [&](double change, double scale) {
      return tolerance_ > 0 && change < tolerance_ * (scale > 0 ? scale : 1);
    };
    if (may_stop_ &&
        is_small(std::abs(verdict.energy - last_energy_), std::abs(energy_in(of_data_))) &&
        is_small(std::sqrt(sums.change), std::sqrt(of_data_.change))) {
      verdict.stop = Stop::converged;
    }
    last_energy_ = verdict.energy;
    may_stop_ = true;
    return verdict;
  }

  TileStore<Real>& tiles_;
  LocalSolver<Real> local_;
  LocalPlan plan_;
  double tolerance_;
  bool is_undivided_;
  GapPlan gap_{};
  kernels::Sums of_data_{};  ///< the measurement of u = f, which scales the stop criterion
  double last_energy_ = 0;
  bool may_stop_ = false;
};

}  // namespace

double paper_squared_norm(const Model& model) {
  return squared_regularizer_norm(model) + (dualizes_data(model) ? squared_data_norm(model) : 0);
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

AlgorithmType paper_algorithm() {
  return type_of<Paper>();
}

}  // namespace vartile

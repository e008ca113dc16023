#pragma once

#include "solver/outer_loop.hpp"

namespace vartile {

/// Park's accelerated local iterations: sigma * tau = 1 / squared_norm, and gamma = eta / 8.
LocalPlan accelerated_plan(double squared_norm, double eta, int iterations);

/// The bound on the squared norm of all that the paper's local solvers dualise.
double paper_squared_norm(const Model& model);

/// The paper's settings and stop criterion, for Algorithm 1 or for undivided Chambolle-Pock.
class PaperMethod : public OuterMethod {
 public:
  /// `of_data` is the measurement of u = f, by which the stop criterion is scaled, and `of_start`
  /// that of u = 0.
  PaperMethod(const Model& model, const Options& options, const kernels::Sums& of_data,
              const kernels::Sums& of_start);

  [[nodiscard]] std::int64_t default_iteration_limit() const override { return 1000; }
  [[nodiscard]] bool needs_gap() const override { return false; }
  LocalPlan next_plan() override { return plan_; }
  [[nodiscard]] bool wants_measurement() const override { return tolerance_ > 0; }
  Verdict judge(const kernels::Sums& sums) override;

 private:
  LocalPlan plan_;
  double tolerance_;
  double energy_of_data_;
  double norm_of_data_;
  double last_energy_;
  bool may_stop_;
};

}  // namespace vartile

#pragma once

#include "solver/outer_loop.hpp"

namespace vartile {

/// A problem whose known pixels have been scaled to a range of width 1.
struct ScaledProblem {
  double alpha;
  double energy_unit;  ///< the caller's energy for a scaled energy of 1
  bool has_unknown;
  double roughness;  ///< the mean of |K u| at the start
  double rounding;   ///< the relative precision of the kernels
};

class AutoMethod : public OuterMethod {
 public:
  AutoMethod(const Model& model, const ScaledProblem& scaled, const Options& options);

  [[nodiscard]] std::int64_t default_iteration_limit() const override { return 2000; }
  [[nodiscard]] bool needs_gap() const override { return true; }
  LocalPlan next_plan() override;
  [[nodiscard]] bool wants_measurement() const override { return true; }
  Verdict judge(const kernels::Sums& sums) override;

 private:
  const Model& model_;
  ScaledProblem scaled_;
  Options options_;
  double done_ = 0;
  double tau_ = 0;
};

}  // namespace vartile

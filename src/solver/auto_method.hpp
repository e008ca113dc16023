#pragma once

#include <limits>

#include "solver/certificate.hpp"
#include "solver/outer_loop.hpp"
#include "solver/step_condition.hpp"

namespace vartile {

/// A problem whose known pixels have been scaled to a range of width 1.
struct ScaledProblem {
  double alpha;
  double energy_unit;  ///< the caller's energy for a scaled energy of 1
  GapKind gap_kind;
  double epsilon;               ///< of the kernels' arithmetic
  bool takes_filter = false;    ///< as far as its bounds go; see filtered_step.hpp
  bool starts_smooth = false;   ///< from a coarse solution, on all pixels
  double mean = 0;              ///< of the known pixels, beside a global blur
  double energy_elsewhere = 0;  ///< counts as the problem's own in the tolerance
};

/// Over-relaxed local iterations with a penalty on shared pixels only. The primal step follows a
/// power of the iteration count; each measurement corrects that power so that the primal and the
/// dual error shrink together. Measurements are few, and placed where the tolerance should be met.
class AutoMethod : public OuterMethod {
 public:
  AutoMethod(const Model& model, const ScaledProblem& scaled, const Options& options);

  [[nodiscard]] std::int64_t default_iteration_limit() const override { return 5000; }
  [[nodiscard]] bool needs_gap() const override { return true; }
  LocalPlan next_plan() override;
  [[nodiscard]] bool wants_measurement() const override { return checking_; }
  [[nodiscard]] double travel() const override;
  Verdict judge(const kernels::Sums& measured) override;

 private:
  [[nodiscard]] kernels::Anchor<double> anchor() const;
  [[nodiscard]] int next_inner() const;
  [[nodiscard]] double filtered_share() const;
  void steer(double measured_imbalance);
  void schedule_check(double distance, double rounding);
  bool has_stalled(double distance, double rounding);

  ScaledProblem scaled_;
  StepCondition condition_;
  double tolerance_;
  std::optional<double> eta_;
  kernels::StepSchedule tuning_;
  bool filters_;
  bool may_end_early_;  ///< so few iterations are needed that the last outer one is cut short
  bool has_holes_;
  bool anchors_known_;
  bool settles_;
  double least_tau_;

  double iterations_ = 0;
  double tau_;
  double tau_set_at_;
  double power_;
  double next_check_;
  bool checking_ = false;
  bool expects_to_stop_ = false;
  double best_distance_ = std::numeric_limits<double>::infinity();
  double best_at_ = 0;
};

}  // namespace vartile

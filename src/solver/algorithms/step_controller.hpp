#pragma once

#include <limits>

#include "solver/algorithms/algorithm.hpp"
#include "solver/algorithms/local_solver.hpp"
#include "solver/algorithms/step_condition.hpp"

namespace vartile {

/// Whether the model's gap may need its dual variable polished.
inline bool polishes_dual(const Model& model) {
  return facts_of(model.fidelity).limits_dual && !model.blur;
}

/// Whether kernels::Anchor pulls on all pixels: on a thin strip, a data term without curvature
/// makes nearly a linear program, whose iterates circle.
bool anchors_known_pixels(const Model& model);

/// The steps and the stop rule of the automatic method. The primal step follows a power of the
/// iteration count; each check corrects that power so that the primal and the dual error shrink
/// together. Checks are few, and placed where the tolerance should be met.
class StepController {
 public:
  /// `mean` is that of the known f, which counts beside a global blur.
  StepController(const Model& model, const ScaledProblem& scaled, const Options& options,
                 double mean = 0);

  LocalPlan next_plan();
  /// Whether the plan that was given last is to be checked, and after how much polishing.
  [[nodiscard]] bool is_check_due() const { return checking_; }
  [[nodiscard]] int polishing_rounds() const;
  /// Whether as much settling comes before that.
  [[nodiscard]] bool settles() const { return settles_; }

  [[nodiscard]] kernels::Measurement measurement() const {
    return measurement_for(scaled_.gap, remaining_step());
  }
  Verdict judge(const kernels::Sums& measured);

 private:
  [[nodiscard]] double remaining_step() const;
  [[nodiscard]] kernels::Anchor<double> anchor() const;
  [[nodiscard]] bool has_reached(double count) const;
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
  double relaxation_;
  int order_;           ///< of the regulariser
  bool may_end_early_;  ///< so few iterations are needed that the last outer one is cut short
  bool has_holes_;
  bool anchors_known_;
  bool settles_;
  double least_tau_;
  double energy_elsewhere_;  ///< counts as the problem's own in the tolerance

  double iterations_ = 0;
  double tau_;
  double tau_set_at_;
  double power_;
  double next_check_;
  double checked_at_ = 0;  ///< the iterations at the last check
  double checked_distance_ = 0;
  bool checking_ = false;
  bool expects_to_stop_ = false;
  double best_distance_ = std::numeric_limits<double>::infinity();
  double best_at_ = 0;
};

}  // namespace vartile

// The automatic method and its certificate, on sums that are made up.

#include <gtest/gtest.h>

#include "solver/algorithms/step_controller.hpp"

namespace vartile::test {
namespace {

constexpr double no_rounding = 0;

/// An energy of 100, with the given errors.
kernels::Sums sums_with(double dual_error, double data_gap) {
  kernels::Sums sums{};
  sums.regularizer = 60;
  sums.data = 40;
  sums.pairing = 60 - dual_error;
  sums.data_gap = data_gap;
  return sums;
}

TEST(Certify, AddsBothErrorsAndTheRounding) {
  const Certificate certificate = certify(sums_with(1, 3), GapKind::duality_gap, 1e-4);
  EXPECT_EQ(certificate.energy, 100);
  EXPECT_DOUBLE_EQ(certificate.gap.value(), 0.04 + 16e-4);
  EXPECT_DOUBLE_EQ(certificate.imbalance, 3);
}

TEST(Certify, ProvesNothingOnAnAssumption) {
  const Certificate certificate = certify(sums_with(1, 3), GapKind::assumed_range, no_rounding);
  EXPECT_FALSE(certificate.gap);
  EXPECT_DOUBLE_EQ(certificate.estimate, 0.04);
}

TEST(Certify, ScalesTheLowerBoundByTheDualViolation) {
  kernels::Sums sums = sums_with(1, 3);
  sums.violation = 0.2;
  EXPECT_DOUBLE_EQ(certify(sums, GapKind::rescaled_gap, no_rounding).gap.value(),
                   (100 - 96 / 1.2) / 100);
}

TEST(Certify, ReportsTheGapOfABlurOnlyBetweenBoundsAndIfItIsTight) {
  kernels::Sums sums = sums_with(0.1, 0.2);
  sums.descent = 0.2;
  sums.infeasibility = 1.7;
  EXPECT_FALSE(certify(sums, GapKind::residuals, no_rounding).gap);
  EXPECT_NEAR(certify(sums, GapKind::residuals, no_rounding).estimate, 0.005, 1e-15);
  EXPECT_NEAR(certify(sums, GapKind::bounded_residuals, no_rounding).gap.value(), 0.02, 1e-15);
  sums.infeasibility = 50;
  EXPECT_FALSE(certify(sums, GapKind::bounded_residuals, no_rounding).gap);
}

class Auto : public testing::Test {
 protected:
  /// Runs to the next check, and returns the plan before it.
  LocalPlan run_to_check() {
    LocalPlan plan;
    do {
      plan = method_.next_plan();
      iterations_ += static_cast<int>(plan.steps.size());
    } while (!method_.is_check_due());
    return plan;
  }

  Model model_ =
      model_for({1, 50, 50}, 1, {Regularizer::hessian, Fidelity::l1}, Precision::float32);
  StepController method_{model_, {1, 7, {GapKind::duality_gap}, 1e-7}, {}};
  int iterations_ = 0;
};

TEST_F(Auto, StepsMeetTheConditionOfConvergenceAndEndUnrelaxed) {
  const LocalPlan plan = run_to_check();
  for (const kernels::Step<double>& step : plan.steps) {
    EXPECT_LE(step.tau * step.sigma * squared_regularizer_norm(model_), 1 + 1e-12);
    EXPECT_LT(step.over_relaxation, 1);
  }
  EXPECT_EQ(plan.steps.back().over_relaxation, 0);
}

TEST_F(Auto, StopsAtTheToleranceAndNotBefore) {
  run_to_check();
  EXPECT_FALSE(method_.judge(sums_with(0.06, 0.06)).stop);
  run_to_check();
  const Verdict verdict = method_.judge(sums_with(0.04, 0.04));
  EXPECT_EQ(verdict.stop, Stop::converged);
  EXPECT_EQ(verdict.energy, 700);
}

TEST_F(Auto, LengthensThePrimalStepIfThePrimalErrorIsTheLarger) {
  const auto growth = [&](double dual_error, double primal_error) {
    const double before = run_to_check().steps[0].tau;
    method_.judge(sums_with(dual_error, primal_error));
    return method_.next_plan().steps[0].tau / before;
  };
  EXPECT_GT(growth(0.01, 30), 1);
  EXPECT_LT(growth(30, 0.01), 1);
}

TEST_F(Auto, ChecksSoonerNearTheTolerance) {
  const auto next_check = [&](double error) {
    const int before = iterations_;
    method_.judge(sums_with(error, error));
    run_to_check();
    return static_cast<double>(iterations_) / before;
  };
  run_to_check();
  for (int check = 0; check < 3; ++check) EXPECT_NEAR(next_check(10), 2, 0.2);
  EXPECT_LT(next_check(0.07), 1.4);
}

TEST_F(Auto, NamesThePrecisionOnceTheGapStallsNearTheRounding) {
  StepController strict(model_, {1, 1, {GapKind::duality_gap}, 1e-7},
                        {Method::automatic, Precision::float32, {}, 1e-9});
  std::optional<Stop> stop;
  for (int outer = 0; outer < 1000 && !stop; ++outer) {
    strict.next_plan();
    if (strict.is_check_due()) stop = strict.judge(sums_with(1e-3, 1e-3)).stop;
  }
  EXPECT_EQ(stop, Stop::precision_limit);
}

}  // namespace
}  // namespace vartile::test

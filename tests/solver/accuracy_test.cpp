// Results against known minima, and the reported gap against the true excess.

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "references.hpp"
#include "support/definitions.hpp"

namespace vartile::test {
namespace {

double excess_of(double energy, double minimum) {
  return (energy - minimum) / std::abs(energy);
}

TEST(ReferenceMinima, AreReachedByEveryMethod) {
  for (const auto& [instance, minimum] : references()) {
    const Definition model(instance);
    for (const Method method : {Method::automatic, Method::paper, Method::cp}) {
      SCOPED_TRACE(instance.name + ", method " + std::to_string(static_cast<int>(method)));
      // The paper's penalties suit its own models, and take long on the others.
      if (method == Method::paper && instance.name.rfind("paper", 0) != 0) continue;
      const double tolerance = method == Method::automatic ? 2e-5 : 1e-7;
      const Result<double> result =
          solve_alone(instance, {method, Precision::float64, {}, tolerance, 20'000});
      EXPECT_NEAR(excess_of(model.energy_of(result.image), minimum), 0, 1e-4);
      EXPECT_NEAR(result.energy, model.energy_of(result.image), 1e-11 * std::abs(minimum));
    }
  }
}

TEST(ReferenceMinima, AreApproachedWithinTheToleranceByDefault) {
  for (const auto& [instance, minimum] : references()) {
    for (const Index3& tiles : {instance.tiles, Index3{1, 1, 1}}) {
      SCOPED_TRACE(instance.name + " in " + spell(tiles));
      const Result<double> result =
          solve_alone(instance, {Method::automatic, Precision::float32, tiles});
      const bool has_blur = instance.problem.psf.has_value();
      EXPECT_EQ(result.stop, Stop::converged);
      EXPECT_EQ(result.gap.has_value(), !has_blur) << "nothing bounds a blur's minimiser";
      EXPECT_LE(result.gap.value_or(0), 1e-3);
      EXPECT_LE(excess_of(Definition(instance).energy_of(result.image), minimum),
                has_blur ? 3e-3 : 1e-3);
    }
  }
}

/// Nothing bounds the unknown pixels of a Hessian model's minimiser, so it may go without a gap.
bool must_have_gap(const Case& instance) {
  const Problem& problem = instance.problem;
  const Vector& values = instance.image.values;
  if (problem.psf) return false;
  return problem.regularizer == Regularizer::tv || problem.fidelity == Fidelity::segmentation ||
         std::all_of(values.begin(), values.end(), [&](double x) {
           return std::isfinite(x) || (problem.skip_nodata && std::isnan(x));
         });
}

/// `attained` is the minimum, or any energy that an image has: no true gap reaches below it.
void expect_true_gaps(const Case& instance, double attained, double known_to) {
  const Definition model(instance);
  const double no_gap = must_have_gap(instance) ? -INFINITY : INFINITY;
  for (const Precision precision : {Precision::float32, Precision::float64}) {
    SCOPED_TRACE(instance.name + (precision == Precision::float32 ? ", float" : ", double"));
    Options options{Method::automatic, precision};
    options.measure_every_iteration = true;
    std::int64_t first_false_gap = 0;
    options.observer = [&](const Progress& now) {
      const bool holds = now.gap.value_or(no_gap) >= excess_of(*now.energy, attained) - known_to;
      if (!holds && first_false_gap == 0) first_false_gap = now.outer_iterations;
    };
    // A method may certify differently when it expects to stop, so tolerances take turns.
    for (const auto& [iterations, tolerance] :
         {std::pair{1, 0.0}, {2, 0.1}, {5, 0.0}, {20, 0.01}, {150, 1e-4}, {150, 0.0}}) {
      options.max_iterations = iterations;
      options.tolerance = tolerance;
      const Result<double> result = solve_alone(instance, options);
      const double energy = model.energy_of(result.image);
      EXPECT_NEAR(result.energy, energy,
                  (precision == Precision::float32 ? 2e-6 : 1e-12) * std::abs(attained));
      EXPECT_GE(result.gap.value_or(no_gap), excess_of(energy, attained) - known_to)
          << "after " << result.outer_iterations << " iterations";
    }
    EXPECT_EQ(first_false_gap, 0);
  }
}

TEST(Gap, IsNeverBelowTheExcessOverTheReferenceMinima) {
  for (const auto& [instance, minimum] : references()) {
    if (!instance.problem.psf) expect_true_gaps(instance, minimum, 1e-8);
  }
}

TEST(Gap, IsNeverBelowTheExcessForAnyModelWithoutBlur) {
  for (const Case& instance :
       join({cases_without_blur({1, 13, 15}, {1, 2, 3}), cases_without_blur({4, 5, 6}, {2, 1, 2}),
             cases_without_blur({1, 8, 9}, {1, 2, 2}, 3),
             cases_without_blur({1, 1, 20}, {1, 1, 3})})) {
    const Options undivided = fixed_iterations(Method::cp, 100);
    const double attained = Definition(instance).energy_of(solve_alone(instance, undivided).image);
    expect_true_gaps(instance, attained, 1e-13);
  }
}

TEST(Terms, ReachTheReferenceMinimaWithTrueGaps) {
  for (const auto& [instance, minimum] : references_with_terms()) {
    const Result<double> result =
        solve_alone(instance, {Method::automatic, Precision::float64, {}, 2e-5, 20'000});
    EXPECT_NEAR(excess_of(Definition(instance).energy_of(result.image), minimum), 0, 1e-4)
        << instance.name;
    expect_true_gaps(instance, minimum, 2e-8);
  }
}

TEST(Terms, AnUnknownBoundaryGivesTheReferenceMinimiser) {
  for (const auto& [instance, minimum] : references_with_margin()) {
    const Result<double> result =
        solve_alone(instance, {Method::automatic, Precision::float64, {}, 1e-7, 20'000});
    EXPECT_NEAR(excess_of(result.energy, minimum), 0, 1e-5) << instance.name;
    const Image<double> minimizer = read_case_file(instance.name + "-minimizer");
    EXPECT_LE(largest_difference(result.image.values, minimizer.values), 0.01) << instance.name;
  }
}

TEST(Terms, ANearbyBoundaryIsDarkAroundAMarginOfUnknownPixels) {
  // A sharp core in a haze that reaches 20 columns, of which the margin has 10.
  Vector weights(41, 0.01);
  weights[20] = 1;
  const Index3 size{1, 6, 30};
  const Problem problem{Regularizer::tv, Fidelity::l2, 50.0, Psf({1, 1, 41}, weights),
                        Boundary::nearby};
  const Case nearby{"nearby", picture(size), problem, {1, 1, 1}};
  const Box window{{0, 0, 10}, {1, 6, 40}};
  Case widened{"widened", {{1, 6, 50}, whole({1, 6, 50}), Vector(300, NAN)}, problem, {1, 1, 1}};
  widened.problem.boundary = Boundary::zero;
  const double dark = *std::min_element(nearby.image.values.begin(), nearby.image.values.end());
  ASSERT_GT(dark, 0);
  for_each_pixel(window, [&](const Index3& pixel) {
    widened.image.values[offset_in(widened.image.part, pixel)] =
        nearby.image.values[offset_in(window, pixel)] - dark;
  });
  const Options tightly{Method::automatic, Precision::float64, {}, 1e-7, 20'000};
  const Image<double> expected = solve_alone(widened, tightly).image;
  Result<double> result = solve_alone(nearby, tightly);
  for (double& value : result.image.values) value -= dark;
  EXPECT_NEAR(excess_of(result.energy, Definition(widened).energy_of(expected)), 0, 1e-5);
  EXPECT_LE(largest_difference(result.image.values, crop(expected, window).values), 0.01);
}

// What a long run attains is judged by the explicit energy, so a wrong model cannot hide.
TEST(Terms, ComposeWithTrueGapsAndMeetTheTolerance) {
  for (const Case& instance : join(
           {cases_with_terms({1, 14, 15}, {1, 2, 3}), cases_with_terms({4, 5, 6}, {2, 1, 2}, 2)})) {
    const Definition model(instance);
    const double attained =
        model.energy_of(solve_alone(instance, fixed_iterations(Method::automatic, 300)).image);
    ASSERT_TRUE(std::isfinite(attained)) << instance.name;
    expect_true_gaps(instance, attained, 1e-13);
    const Result<double> result = solve_alone(instance);
    EXPECT_EQ(result.stop, Stop::converged) << instance.name;
    EXPECT_LE(excess_of(model.energy_of(result.image), attained), result.gap ? 1e-3 : 3e-3)
        << instance.name;
  }
}

TEST(Gap, IsProvenBetweenBoundsForABlurAndForTheHessianWithUnknownPixels) {
  std::vector<Case> cases = cases_with_blur({1, 14, 15}, {1, 2, 2}, random_psf({1, 3, 2}));
  cases.push_back(cases_without_blur({1, 14, 15}, {1, 2, 2})[9]);
  cases.push_back(cases_with_blur({1, 14, 15}, {1, 2, 2}, random_psf({1, 13, 13}))[0]);
  for (Case& instance : cases) {
    instance.problem.bounds = {0.2, 0.7};
    const double attained = Definition(instance).energy_of(
        solve_alone(instance, fixed_iterations(Method::cp, 200)).image);
    expect_true_gaps(instance, attained, 1e-13);
    // The gap of the widest blur stays too loose to wait for.
    if (&instance == &cases.back()) continue;
    EXPECT_LE(solve_alone(instance).gap.value_or(INFINITY), 1e-3) << instance.name;
  }
}

TEST(Terms, UnderABlurOnlyWhatItReadsOutlivesSkipping) {
  for (const Fidelity fidelity : {Fidelity::l2, Fidelity::poisson}) {
    Case instance{"",
                  picture({1, 9, 30}),
                  {Regularizer::tv, fidelity, 30.0, Psf({1, 1, 5}, {1, 1, 1, 0, 0})},
                  {1, 2, 3}};
    instance.problem.skip_nodata = true;
    for_each_pixel({{0, 0, 10}, {1, 9, 20}},
                   [&](const Index3& at) { instance.image.values[at[1] * 30 + at[2]] = NAN; });
    const Vector result = solve_alone(instance).image.values;
    // The PSF reads two columns ahead, and none back.
    for (std::size_t i = 0; i < result.size(); ++i)
      EXPECT_EQ(std::isnan(result[i]), i % 30 >= 12 && i % 30 < 20) << i;
  }
}

Case with_hot_pixel(Regularizer regularizer, double value) {
  Case instance{"hot pixel", picture({1, 40, 45}), {regularizer, Fidelity::l1, 1.25}, {1, 2, 2}};
  instance.image.values[777] = value;
  return instance;
}

TEST(Gap, IsNeverBelowTheExcessBesideAHotPixel) {
  for (const Regularizer regularizer : {Regularizer::tv, Regularizer::hessian}) {
    for (const double value : {-30.0, 300.0}) {
      const Case instance = with_hot_pixel(regularizer, value);
      // The l1 term removes such a pixel whatever its height, so a lower one has the same
      // minimiser.
      const Case milder = with_hot_pixel(regularizer, value > 0 ? 2 : -1);
      const Image<double> best = solve_alone(milder, fixed_iterations(Method::cp, 100)).image;
      expect_true_gaps(instance, Definition(instance).energy_of(best), 1e-13);
    }
  }
}

TEST(Stopping, AHotPixelCostsFewIterations) {
  const Result<double> usual = solve_alone(with_hot_pixel(Regularizer::tv, 1));
  const Result<double> hot = solve_alone(with_hot_pixel(Regularizer::tv, 300));
  EXPECT_LE(hot.gap.value_or(INFINITY), 1e-3);
  EXPECT_LE(hot.inner_iterations, 5 * usual.inner_iterations);
  EXPECT_LE(hot.image.values[777], 1);
}

TEST(Stopping, EveryModelWithoutBlurMeetsTheDefaultTolerance) {
  for (const Case& instance :
       join({cases_without_blur({1, 33, 47}, {1, 2, 3}), cases_without_blur({6, 9, 11}, {2, 1, 2}),
             cases_without_blur({1, 18, 19}, {1, 2, 2}, 3)})) {
    const Result<double> result = solve_alone(instance);
    EXPECT_EQ(result.stop, Stop::converged) << instance.name;
    if (must_have_gap(instance)) {
      EXPECT_LE(result.gap.value_or(INFINITY), 1e-3) << instance.name;
    } else {
      const double attained = solve_alone(instance, fixed_iterations(Method::cp, 200)).energy;
      EXPECT_LE(excess_of(result.energy, attained), 3e-3) << instance.name;
    }
  }
}

TEST(Stopping, MeasuringEveryIterationNeverChangesTheResult) {
  const Index3 size{1, 18, 21};
  for (const Case& instance : join({cases_without_blur(size, {1, 2, 2}),
                                    cases_with_blur(size, {1, 2, 2}, random_psf({1, 3, 4}))})) {
    for (const Method method : {Method::automatic, Method::paper, Method::cp}) {
      for (const double tolerance : {0.0, 1e-3}) {
        SCOPED_TRACE(instance.name + ", method " + std::to_string(static_cast<int>(method)));
        Options options{method, Precision::float32, {}, tolerance, tolerance > 0 ? 60 : 9};
        const Result<double> plain = solve_alone(instance, options);
        std::int64_t measured = 0;
        options.measure_every_iteration = true;
        options.observer = [&](const Progress& now) { measured += now.energy ? 1 : 0; };
        const Result<double> watched = solve_alone(instance, options);
        EXPECT_EQ(measured, plain.outer_iterations);
        EXPECT_TRUE(watched.image.values == plain.image.values);
        EXPECT_EQ(watched.energy, plain.energy);
        EXPECT_EQ(watched.gap, plain.gap);
        EXPECT_EQ(watched.stop, plain.stop);
        EXPECT_TRUE(tolerance > 0 || plain.outer_iterations == 9) << "0 runs to the limit";
      }
    }
  }
}

TEST(Stopping, AToleranceBeyondFloatIsNamedInsteadOfSpinning) {
  for (const auto& [instance, minimum] : references()) {
    SCOPED_TRACE(instance.name);
    const Result<double> result =
        solve_alone(instance, {Method::automatic, Precision::float32, {}, 1e-12, 5000});
    EXPECT_EQ(result.stop, Stop::precision_limit);
    EXPECT_LE(excess_of(Definition(instance).energy_of(result.image), minimum), 1e-4);
  }
}

}  // namespace
}  // namespace vartile::test

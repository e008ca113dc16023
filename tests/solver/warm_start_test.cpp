// A Solver that goes on from other data or another alpha, against known minima and cold solves.

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "kernels/interruption.hpp"
#include "model/terms.hpp"
#include "references.hpp"
#include "support/definitions.hpp"
#include "vartile/solver.hpp"

namespace vartile::test {
namespace {

Solver<double> solver_for(const Case& instance, Options options = {}) {
  options.tiles = instance.tiles;
  return {MPI_COMM_SELF, instance.image.size, instance.problem, options, instance.image.channels};
}

Image<double> times(double factor, Image<double> image) {
  for (double& value : image.values) value *= factor;
  return image;
}

double excess_of(double energy, double minimum) {
  return (energy - minimum) / std::abs(energy);
}

TEST(WarmStart, ProvesTheGapOfAColdOneAfterAHundredfoldChange) {
  std::vector<Reference> all = references();
  for (const Reference& reference : references_with_terms()) all.push_back(reference);
  for (const auto& [instance, minimum] : all) {
    const Definition model(instance);
    const double alpha = instance.problem.alpha.value();
    const bool has_gap = solve_alone(instance).gap.has_value();
    Image<double> reversed = instance.image;
    std::reverse(reversed.values.begin(), reversed.values.end());
    Solver<double> solver = solver_for(instance);
    int change = 0;
    for (const auto& [earlier, earlier_alpha] : {std::pair{times(100, instance.image), alpha},
                                                 {times(0.01, instance.image), alpha},
                                                 {instance.image, 100 * alpha},
                                                 {instance.image, 0.01 * alpha},
                                                 {reversed, alpha}}) {
      SCOPED_TRACE(instance.name + ", change " + std::to_string(change++));
      solver.set_data(earlier);
      solver.set_alpha(earlier_alpha);
      solver.run();
      solver.set_data(instance.image);
      solver.set_alpha(alpha);
      const Evaluation start = solver.measure();
      if (start.gap) {
        EXPECT_GE(*start.gap, excess_of(model.energy_of(solver.result()), minimum));
      }

      const Convergence end = solver.run();
      const double energy = model.energy_of(solver.result());
      EXPECT_EQ(end.stop, Stop::converged);
      EXPECT_NEAR(end.energy, energy, 2e-6 * std::abs(minimum));
      EXPECT_EQ(end.gap.has_value(), has_gap);
      EXPECT_LE(end.gap.value_or(0), 1e-3);
      EXPECT_LE(excess_of(energy, minimum), end.gap.value_or(3e-3));
    }
  }
}

TEST(WarmStart, ReachesTheMinimumBesideAGlobalBlurAndAMargin) {
  for (const auto& [instance, minimum] : references_with_margin()) {
    Solver<double> solver = solver_for(instance);
    for (const double factor : {100.0, 1.0, 0.01, 1.0}) {
      solver.set_data(times(factor, instance.image));
      const double excess = excess_of(solver.run().energy, minimum);
      if (factor == 1) {
        EXPECT_NEAR(excess, 0, 3e-3) << instance.name;
      }
    }
  }
}

TEST(WarmStart, KeepsTrueGapsThroughRandomChanges) {
  Random random(1);
  for (Case instance : join({cases_without_blur({1, 13, 15}, {1, 2, 3}),
                             cases_with_terms({4, 5, 6}, {2, 1, 2}, 2)})) {
    if (instance.problem.psf) continue;
    Solver<double> solver = solver_for(instance, {Method::automatic, Precision::float64, {}, 1e-2});
    const double alpha = instance.problem.alpha.value();
    for (unsigned round = 0; round < 6; ++round) {
      SCOPED_TRACE(instance.name + ", round " + std::to_string(round));
      // Holes come, move and go.
      instance.image = picture(instance.image.size, instance.image.channels, random());
      for (double& value : instance.image.values) {
        value = std::clamp(value, instance.problem.bounds.low, instance.problem.bounds.high);
        if (round % 3 > 0 && random() % 6 == 0) value = random() % 2 == 0 ? NAN : INFINITY;
      }
      instance.problem.alpha = alpha * std::pow(10, random_vector(random, 1)[0]);
      solver.set_data(instance.image);
      solver.set_alpha(*instance.problem.alpha);
      const Definition model(instance);
      const double attained = model.energy_of(solve_alone(instance).image);
      for (const bool has_run : {false, true}) {
        if (has_run) solver.run();
        const Evaluation now = solver.measure();
        const double energy = model.energy_of(solver.result());
        if (!has_run && !now.gap && std::isinf(energy)) continue;
        EXPECT_NEAR(now.energy, energy, 1e-10 * std::abs(energy));
        EXPECT_GE(now.gap.value_or(1e30) * std::abs(energy), energy - attained);
      }
    }
  }
}

TEST(WarmStart, TakesAFractionOfTheIterationsAfterASmallChange) {
  Random random(2);
  for (const Regularizer regularizer : all_regularizers()) {
    Case instance{"", picture({1, 70, 90}), {regularizer, Fidelity::l2, 8.0}, {1, 2, 2}};
    Solver<double> solver = solver_for(instance);
    solver.set_data(instance.image);
    solver.run();
    std::int64_t warm = 0;
    std::int64_t cold = 0;
    for (int round = 0; round < 10; ++round) {
      for (double& value : instance.image.values) value += 1e-3 * random_vector(random, 1)[0];
      solver.set_data(instance.image);
      warm += solver.run().inner_iterations;
      cold += solve_alone(instance).inner_iterations;
    }
    EXPECT_LE(5 * warm, 2 * cold);
  }
}

TEST(Solver, StartsAsSolveDoesAtFirstAndAfterAReset) {
  const Index3 size{1, 23, 25};
  for (const Case& instance :
       join({cases_with_terms(size, {1, 2, 2}), cases_without_blur(size, {1, 2, 2}),
             cases_with_blur(size, {1, 2, 2}, random_psf({1, 18, 21}))})) {
    const Options options = fixed_iterations(Method::automatic, 3);
    const Vector expected = solve_alone(instance, options).image.values;
    Solver<double> solver = solver_for(instance, options);
    solver.set_data(instance.image);
    for (int round = 0; round < 2; ++round) {
      solver.run();
      const Vector values = solver.result().values;
      EXPECT_TRUE(
          std::equal(values.begin(), values.end(), expected.begin(), expected.end(),
                     [](double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); }))
          << instance.name << ", round " << round;
      solver.run();
      solver.reset();
    }
  }
}

TEST(Solver, StartsColdAfterAnInterruptedRun) {
  const Case instance = cases_without_blur({1, 14, 19}, {1, 2, 3})[0];
  bool interrupts = false;
  Options options = fixed_iterations(Method::automatic, 3);
  options.observer = [&](const Progress& /*now*/) { kernels::interruption_asked = interrupts; };
  Solver<double> solver = solver_for(instance, options);
  solver.set_data(instance.image);
  const double cold = solver.run().energy;
  interrupts = true;
  EXPECT_THROW(solver.run(), std::runtime_error);
  kernels::interruption_asked = interrupts = false;
  EXPECT_EQ(solver.run().energy, cold);
  EXPECT_LT(solver.run().energy, cold);
}

TEST(Solver, RunsThePapersMethodsFromZeroEachTime) {
  const Case instance = cases_without_blur({1, 14, 19}, {1, 2, 3})[0];
  const Options options = fixed_iterations(Method::paper, 3);
  Solver<double> solver = solver_for(instance, options);
  solver.set_data(times(3, instance.image));
  solver.run();
  solver.set_data(instance.image);
  solver.run();
  EXPECT_EQ(solver.result().values, solve_alone(instance, options).image.values);
  EXPECT_THROW(solver.start_from(instance.image), InputError);
}

TEST(Solver, MeasuresAGivenStart) {
  Random random(3);
  const Index3 size{1, 14, 15};
  for (const Case& instance : join({cases_without_blur(size, {1, 2, 2}),
                                    cases_with_blur(size, {1, 2, 2}, random_psf({1, 3, 4})),
                                    cases_with_blur(size, {1, 2, 2}, random_psf({1, 13, 13}))})) {
    Solver<double> solver = solver_for(instance, {Method::automatic, Precision::float64});
    Image<double> start = instance.image;
    start.values = random_vector(random, volume(size), 0, 1);
    solver.set_data(instance.image);
    solver.start_from(start);
    const double energy = Definition(instance).energy_of(start);
    EXPECT_NEAR(solver.measure().energy, energy, 1e-11 * std::abs(energy)) << instance.name;
    EXPECT_LE(largest_difference(solver.result().values, start.values), 1e-14) << instance.name;
    EXPECT_LT(solver.run().energy, energy) << instance.name;
  }
}

TEST(Solver, ChoosesOpenParametersOnceAndPassesOverFlatData) {
  const Case instance{"", picture({1, 70, 90}), {}, {1, 2, 2}};
  const Result<double> expected = solve_alone(instance);
  Solver<double> solver = solver_for(instance);
  solver.set_data(instance.image);
  EXPECT_EQ(solver.run().energy, expected.energy);
  solver.set_data(times(0, instance.image));
  EXPECT_EQ(solver.run().gap, 0);
  EXPECT_EQ(solver.result().values, times(0, instance.image).values);
  solver.set_data(instance.image);
  EXPECT_LT(solver.run().inner_iterations, expected.inner_iterations);
  EXPECT_EQ(solver.problem().alpha, expected.problem.alpha);
}

}  // namespace
}  // namespace vartile::test

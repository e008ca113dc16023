// The dual variable in 16 bits, which volumes take at the default tolerance.

#include <gtest/gtest.h>

#include <cmath>

#include "kernels/dual_storage.hpp"
#include "solver/core.hpp"
#include "support/definitions.hpp"

namespace vartile::test {
namespace {

using kernels::PackedDual;

constexpr int components = 9;
using Components = kernels::Vector<float, components>;

Vector stored(const Vector& values) {
  Components scaled{};
  for (int k = 0; k < components; ++k)
    scaled.at[k] = static_cast<float>(values[k]) / PackedDual::unit;
  std::vector<float> words(PackedDual::arrays_for(components));
  const PackedDual p{words.data(), 1};
  p.store(0, scaled);
  Vector read(components);
  for (int k = 0; k < components; ++k) read[k] = PackedDual::unit * p.at(k, 0);
  return read;
}

TEST(PackedDual, RoundsToTheNearestStepAsFarAsRelaxationGoes) {
  constexpr double farthest = PackedDual::most_relaxation / (2 - PackedDual::most_relaxation);
  Random random(1);
  for (int trial = 0; trial < 2000; ++trial) {
    Vector values = random_vector(random, components, -farthest, farthest);
    values[trial % components] = 0;
    const Vector read = stored(values);
    EXPECT_LE(largest_difference(read, values), 0.501 / (1 << 13));
    EXPECT_EQ(read[trial % components], 0);
  }
}

TEST(PackedDual, KeepsWhatWasProjectedWithinTheUnitBall) {
  Random random(2);
  for (int trial = 0; trial < 20'000; ++trial) {
    Vector values = random_vector(random, components);
    const double factor = PackedDual::radius * PackedDual::unit / std::sqrt(dot(values, values));
    for (double& value : values) value *= factor;
    const Vector read = stored(values);
    ASSERT_LE(dot(read, read), 1);
  }
}

TEST(PackedDual, GivesTrueGapsAndMeetsTheTolerance) {
  Random random(3);
  for (int trial = 0; trial < 6; ++trial) {
    const Regularizer regularizer = trial % 2 == 0 ? Regularizer::hessian : Regularizer::tv;
    Case instance{"packed",
                  picture(random_index(random, {16, 16, 16}, {19, 21, 40}), 1, trial),
                  {regularizer, Fidelity::l2, 8.0 * (1 + trial)},
                  random_index(random, {1, 1, 1}, {2, 2, 2})};
    instance.problem.spacing[0] = trial < 4 ? 1 : 3;
    SCOPED_TRACE(spell(instance.image.size) + " in " + spell(instance.tiles));
    const Definition model(instance);
    const double attained =
        model.energy_of(solve_alone(instance, fixed_iterations(Method::automatic, 100)).image);
    for (const int limit : {1, 3, 100}) {
      SolverCore<double> solver(Communicator(), instance.image.size, 1, instance.problem,
                                {Method::automatic, Precision::float32, instance.tiles, {}, limit});
      solver.expect_one_run();
      solver.set_data(instance.image);
      const Convergence outcome = solver.run();
      ASSERT_TRUE(solver.model().packs_dual);
      const double energy = model.energy_of(solver.solution());
      EXPECT_NEAR(outcome.energy, energy, 2e-6 * energy);
      EXPECT_GE(outcome.gap.value_or(0), (energy - attained) / energy);
      EXPECT_TRUE(limit < 100 || outcome.gap.value_or(1) <= 1e-3);
    }
  }
}

}  // namespace
}  // namespace vartile::test

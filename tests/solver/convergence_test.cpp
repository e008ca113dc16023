// What shortens the default method: its steps, its coarse start and its anchor. Counts of
// iterations are bounded at about twice what they are, and well below what they are without.

#include <gtest/gtest.h>

#include <cmath>

#include "solver/algorithms/step_condition.hpp"
#include "support/definitions.hpp"
#include "support/sparse_matrix.hpp"

namespace vartile::test {
namespace {

/// Rolling hills within 0..1, with noise.
Image<double> hills(const Index3& size, double noise, int channels = 1) {
  Random random(3);
  Image<double> image{size, whole(size), random_vector(random, volume(size) * channels), channels};
  double* value = image.values.data();
  for (int channel = 0; channel < channels; ++channel) {
    for_each_pixel(image.part, [&](const Index3& at) {
      const double shape = std::sin(0.05 * at[2] + channel + 0.1 * at[0]) * std::cos(0.07 * at[1]) +
                           0.3 * std::sin(0.13 * (at[1] + at[2]));
      *value = 0.5 + 0.3 * shape + noise * *value;
      ++value;
    });
  }
  return image;
}

Image<double> filled(Image<double> image, const Box& box, double value) {
  for_each_pixel(intersect(box, image.part),
                 [&](const Index3& at) { image.values[offset_in(image.part, at)] = value; });
  return image;
}

Result<double> solve_closely(const Case& instance) {
  return solve_alone(instance, {Method::automatic, Precision::float64, {}, 2e-6, 2000});
}

/// Checks the result, and any gap, against the energy that a long run attains.
Result<double> expect_near_minimum(const Case& instance) {
  const Definition model(instance);
  const double attained = model.energy_of(solve_closely(instance).image);
  Result<double> result = solve_alone(instance);
  const double excess = model.energy_of(result.image) / attained - 1;
  EXPECT_EQ(result.stop, Stop::converged) << instance.name;
  EXPECT_LE(excess, result.gap.value_or(3e-3)) << instance.name;
  EXPECT_NEAR(result.energy / attained - 1, excess, 1e-5) << instance.name;
  return result;
}

Matrix scaled(Matrix matrix, double factor) {
  for (MatrixRow& row : matrix.rows) {
    for (Entry& entry : row) entry.weight *= factor;
  }
  return matrix;
}

TEST(StepCondition, HoldsForTheExplicitMatrices) {
  Random random(1);
  for (int round = 0; round < 24; ++round) {
    const Index3 size = random_index(random, {1, 1, 2}, {round % 3 == 0 ? 7 : 1, 20, 20});
    Problem problem{round % 2 == 0 ? Regularizer::tv : Regularizer::hessian, Fidelity::l2, 1.0};
    const std::vector<std::optional<Psf>> psfs{
        {}, Psf::gaussian(1.5), Psf::box(5), Psf::box(4), low_rank_psf({1, 7, 6}, 1)};
    problem.psf = psfs[round % psfs.size()];
    problem.boundary = round % 4 < 2 ? Boundary::reflect : Boundary::zero;
    problem.spacing = {0.5 + round % 3, 1 + 0.5 * (round % 7 % 2), 1};
    const double tau = 0.1;
    const DualSteps steps =
        StepCondition(model_for(size, 1, problem, Precision::float32)).longest(tau, 0, 0);

    Matrix both = scaled(regularizer_matrix(size, problem), std::sqrt(tau * steps.sigma));
    const Matrix data = scaled(blur_matrix(size, problem), std::sqrt(tau * steps.sigma_data));
    both.rows.insert(both.rows.end(), data.rows.begin(), data.rows.end());
    const double norm = SparseMatrix(both).squared_norm();
    EXPECT_LE(norm, 1 + 1e-9) << "round " << round;
    EXPECT_GE(norm, 0.3) << "round " << round;
  }
}

TEST(WideSmoothing, ReachesTheMinimumWithATrueGapInAnyShape) {
  for (const Regularizer regularizer : {Regularizer::tv, Regularizer::hessian}) {
    Problem problem{regularizer, Fidelity::l2, 3.0};
    expect_near_minimum({"odd plane", hills({1, 67, 81}, 0.1), problem, {1, 2, 3}});
    expect_near_minimum({"two slices", hills({2, 47, 50}, 0.1), problem, {1, 2, 2}});
    expect_near_minimum({"line", hills({1, 1, 4100}, 0.1), problem, {1, 1, 3}});
    problem.spacing = {2.5, 1, 1};
    expect_near_minimum({"volume", hills({13, 19, 21}, 0.1), problem, {2, 2, 2}});
    problem.skip_nodata = true;
    expect_near_minimum({"channels and no-data",
                         filled(hills({1, 64, 66}, 0.1, 2), {{0, 0, 11}, {1, 41, 50}}, NAN),
                         problem,
                         {1, 2, 3}});
  }
}

TEST(WideSmoothing, TakesFewIterationsUnderTheHessian) {
  const Case instance{
      "", hills({1, 200, 260}, 0.2), {Regularizer::hessian, Fidelity::l2, 4.0}, {1, 2, 1}};
  const Result<double> result = solve_alone(instance);
  EXPECT_LE(result.gap.value(), 1e-3);
  EXPECT_LE(result.inner_iterations, 110);
}

TEST(Impulses, HaveTheirGapProvenSoonUnderTheHessian) {
  Random random(3);
  Image<double> image = hills({1, 150, 160}, 0);
  for (double& value : image.values) {
    if (random_integer(random, 0, 4) == 0)
      value = static_cast<double>(random_integer(random, 0, 1));
  }
  const Result<double> result =
      expect_near_minimum({"", image, {Regularizer::hessian, Fidelity::l1, 1.0}, {1, 2, 2}});
  EXPECT_LE(result.gap.value(), 1e-3);
  EXPECT_LE(result.inner_iterations, 320);
}

TEST(Holes, ACollarTakesFewIterationsHoweverWide) {
  for (const std::int64_t width : {40, 240}) {
    const Image<double> image =
        filled(hills({1, 200, 100 + width}, 0.1), {{0, 0, 0}, {1, 170, width}}, NAN);
    const Result<double> result =
        solve_alone({"", image, {Regularizer::tv, Fidelity::l2, 20.0}, {1, 2, 2}});
    EXPECT_LE(result.gap.value(), 1e-3);
    EXPECT_LE(result.inner_iterations, 800) << width;
  }
}

TEST(Holes, TheHessianStopsNearItsMinimumEvenWhereTheHoleHoldsMostOfTheEnergy) {
  const Image<double> image = filled(hills({1, 56, 60}, 0), {{0, 4, 4}, {1, 52, 55}}, NAN);
  for (const Fidelity fidelity : {Fidelity::exact, Fidelity::l1, Fidelity::l2}) {
    expect_near_minimum({"", image, {Regularizer::hessian, fidelity, 300.0}, {1, 2, 2}});
  }
}

TEST(Holes, FixedTilesCountInTheEnergyAndNotInTheGap) {
  const Image<double> image = filled(hills({1, 60, 64}, 0.05), {{0, 12, 9}, {1, 21, 16}}, NAN);
  for (const Regularizer regularizer : {Regularizer::tv, Regularizer::hessian}) {
    const Problem problem{regularizer, Fidelity::exact, 1.0};
    const double undivided = solve_closely({"", image, problem, {1, 1, 1}}).energy;
    EXPECT_NEAR(expect_near_minimum({"", image, problem, {1, 3, 4}}).energy, undivided,
                1e-3 * undivided);
  }
}

TEST(Holes, BesideHotPixelsHaveATrueGap) {
  Image<double> image = hills({1, 80, 90}, 0.03);
  for (std::size_t i = 100; i < image.values.size(); i += 499) image.values[i] = 60;
  const Case instance{"",
                      filled(image, {{0, 20, 30}, {1, 45, 60}}, NAN),
                      {Regularizer::tv, Fidelity::l1, 1.25},
                      {1, 2, 2}};
  const Result<double> result = expect_near_minimum(instance);
  EXPECT_LE(result.gap.value(), 1e-3);
  EXPECT_LE(result.inner_iterations, 1800);
}

TEST(ThinStrips, ConvergeUnderL1) {
  Random random(5);
  for (int round = 0; round < 16; ++round) {
    const std::int64_t width = random_integer(random, 1, 5);
    const std::int64_t length = random_integer(random, 50, 300);
    const Index3 size = round % 2 == 0 ? Index3{1, width, length} : Index3{1, length, width};
    const Problem problem{round % 4 < 3 ? Regularizer::hessian : Regularizer::tv, Fidelity::l1,
                          random_vector(random, 1, 0.1, 1.5)[0]};
    const Result<double> result = solve_alone({"", hills(size, 0.2), problem, {1, 1, 1}});
    EXPECT_LE(result.gap.value(), 1e-3) << spell(size);
    EXPECT_LE(result.inner_iterations, 16000) << spell(size);
  }
}

}  // namespace
}  // namespace vartile::test

#include <gtest/gtest.h>

#include <cmath>
#include <tuple>

#include "parameters/parameters.hpp"
#include "scenes.hpp"

namespace vartile::test {
namespace {

std::vector<Case> open_cases() {
  const Problem segmentation{Regularizer::tv, Fidelity::segmentation};
  const Image<double> small = picture({1, 70, 90});
  const Image<double> sampled = picture({1, 530, 610});
  return {
      {"tv", sampled, {}, {}},
      {"hessian", small, {Regularizer::hessian}, {}},
      {"gaps", with_gaps(small, 0.3), {}, {}},
      {"correlated", with_smoothed_noise(balls({1, 130, 150}, 20), 0.05, {0, 0.5, 0.5}), {}, {}},
      {"volume", picture({18, 20, 40}), {}, {}},
      {"colour", picture({1, 50, 70}, 3), {}, {}},
      {"drawing", balls({1, 70, 90}, 20), {}, {}},
      {"blur", small, {Regularizer::tv, Fidelity::l2, {}, Psf::box(5)}, {}},
      {"segmentation", sampled, segmentation, {}}};
}

auto parameters_of(const Problem& problem) {
  return std::tuple(problem.alpha, problem.sigma, problem.c1, problem.c2);
}

TEST(Parameters, AreTheSameForAnyDivision) {
  const Communicator world(MPI_COMM_WORLD);
  unsigned seed = 0;
  for (const Case& instance : open_cases()) {
    const Box part = random_part(instance.image.size, world.rank(), world.size(), ++seed);
    const Problem divided = choose_parameters(world, crop(instance.image, part), instance.problem);
    EXPECT_EQ(parameters_of(divided), parameters_of(chosen(instance.image, instance.problem)))
        << instance.name;
  }
}

TEST(Parameters, FollowTheUnits) {
  if (Communicator(MPI_COMM_WORLD).size() > 1) GTEST_SKIP() << "one rank is enough";
  for (const Case& instance : open_cases()) {
    const Problem plain = chosen(instance.image, instance.problem);
    for (const Range units : {Range{-1000, 3000}, Range{0, 1e-6}, Range{0, 4095.0 / 65535}}) {
      SCOPED_TRACE(instance.name + " up to " + std::to_string(units.high));
      const double width = units.high - units.low;
      const auto convert = [&](double value) { return units.low + width * value; };
      const Image<double> image =
          changed(instance.image, [&](double value) { return static_cast<float>(convert(value)); });
      const Problem scaled = chosen(image, instance.problem);
      EXPECT_NEAR(*scaled.alpha * std::pow(width, plain.c1 ? 2 : 1) / *plain.alpha, 1, 1e-3);
      if (plain.c1) {
        EXPECT_NEAR(*scaled.c1, convert(*plain.c1), 1e-4 * width);
        EXPECT_NEAR(*scaled.c2, convert(*plain.c2), 1e-4 * width);
      }
      Problem mapped = instance.problem;
      mapped.range = units;
      EXPECT_NEAR(*chosen(image, mapped).alpha / *plain.alpha, 1, 1e-3);
    }
  }
}

TEST(Parameters, ThatAreGivenNeedNoPixels) {
  const Image<double> without_values{{1, 500, 500}, whole({1, 500, 500}), {}};
  Problem problem{Regularizer::tv, Fidelity::l2, 7.0};
  EXPECT_EQ(parameters_of(chosen(without_values, problem)), parameters_of(problem));
  problem.fidelity = Fidelity::segmentation;
  problem.c1 = 0.1;
  problem.c2 = 0.4;
  EXPECT_EQ(parameters_of(chosen(without_values, problem)), parameters_of(problem));
}

}  // namespace
}  // namespace vartile::test

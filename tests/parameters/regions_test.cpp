#include <gtest/gtest.h>

#include <cmath>

#include "parameters/regions.hpp"
#include "scenes.hpp"

namespace vartile::test {
namespace {

constexpr Index3 plane{1, 256, 256};

Problem segmentation(std::optional<double> c1 = {}, std::optional<double> c2 = {}) {
  Problem problem{Regularizer::tv, Fidelity::segmentation};
  problem.c1 = c1;
  problem.c2 = c2;
  return problem;
}

void expect_regions(const Problem& problem, double c1, double c2, double tolerance) {
  EXPECT_NEAR(problem.c1.value(), c1, tolerance);
  EXPECT_NEAR(problem.c2.value(), c2, tolerance);
}

TEST(Regions, AreFoundThroughNoiseAndGaps) {
  const Image<double> clean = balls(plane, 30);
  expect_regions(chosen(clean, segmentation()), 0.7, 0.2, 1e-9);
  expect_regions(chosen(with_gaps(with_noise(clean, 0.05), 0.4), segmentation()), 0.7, 0.2, 0.005);
  expect_regions(chosen(with_noise(clean, 0.4), segmentation()), 0.7, 0.2, 0.03);
}

TEST(Regions, OfASmallObjectAreNotLostInNoise) {
  const Image<double> spot = drawn(
      plane, [](const Index3& at) { return std::hypot(at[1] - 99, at[2] - 77) < 15 ? 0.7 : 0.2; });
  expect_regions(chosen(with_noise(spot, 0.15), segmentation()), 0.7, 0.2, 0.07);
}

TEST(Regions, AreNotTakenOverByHotPixels) {
  Image<double> image = with_noise(balls(plane, 30), 0.03);
  image.values[5000] = image.values[40'000] = 300;
  expect_regions(chosen(image, segmentation()), 0.7, 0.2, 0.005);
}

TEST(Regions, OfAFewTinyObjectsAreFoundBrightOrDark) {
  for (const double contrast : {0.15, -0.15}) {
    const Image<double> image = with_noise(
        drawn({1, 512, 512},
              [&](const Index3& at) {
                return std::hypot(at[1] % 300 - 99, at[2] % 310 - 77) < 4 ? 0.5 + contrast : 0.5;
              }),
        0.03);
    expect_regions(chosen(image, segmentation()), 0.5 + std::max(contrast, 0.0),
                   0.5 + std::min(contrast, 0.0), 0.02);
    EXPECT_EQ(find_two_regions(surveyed(image)).seen, 2);
  }
}

TEST(Regions, AreNotSeenInNoise) {
  const Image<double> flat = drawn(plane, [](const Index3&) { return 0.5; });
  for (const Image<double>& image : {with_noise(flat, 0.03), with_photon_noise(flat, 0.1),
                                     with_smoothed_noise(flat, 0.03, {0, 0.5, 0.5})}) {
    EXPECT_EQ(find_two_regions(surveyed(image)).seen, 1);
  }
  EXPECT_EQ(find_two_regions(surveyed(with_noise(balls(plane, 30), 1))).seen, 2);
}

TEST(Regions, OfThinLinesAreNotAveragedAway) {
  const Image<double> lines = drawn(plane, [](const Index3& at) { return at[2] % 23 ? 0.2 : 0.7; });
  expect_regions(chosen(with_noise(lines, 0.03), segmentation()), 0.7, 0.2, 0.005);
}

TEST(Regions, IncludeADotThatNoPatchMeets) {
  Image<double> image = drawn({1, 1024, 1024}, [](const Index3&) { return 0.2; });
  image.values.back() = 0.9;
  expect_regions(chosen(image, segmentation()), 0.9, 0.2, 1e-9);
}

TEST(Regions, CompleteTheOneThatIsGiven) {
  const Image<double> image = with_noise(balls(plane, 30), 0.03);
  expect_regions(chosen(image, segmentation(0.75)), 0.75, 0.2, 0.005);
  expect_regions(chosen(image, segmentation(0.15)), 0.15, 0.7, 0.005);
  expect_regions(chosen(image, segmentation({}, 0.25)), 0.7, 0.25, 0.005);
}

TEST(Regions, DifferInAConstantImage) {
  const Image<double> flat = drawn({1, 9, 9}, [](const Index3&) { return 0.5; });
  EXPECT_EQ(chosen(flat, segmentation()).c2, 0.5);
  EXPECT_GT(chosen(flat, segmentation()).c1, 0.5);
  EXPECT_GT(chosen(flat, segmentation({}, 0.5)).c1, 0.5);
  EXPECT_LT(chosen(flat, segmentation(0.5)).c2.value(), 0.5);
  EXPECT_EQ(chosen(flat, segmentation(0.9)).c2, 0.5);
}

TEST(Regions, SetAlphaByTheirContrast) {
  const Image<double> image = balls({1, 9, 9}, 3);
  EXPECT_DOUBLE_EQ(chosen(image, segmentation(0.6, 0.1)).alpha.value(), 10);
  EXPECT_DOUBLE_EQ(chosen(image, segmentation(1, 6)).alpha.value(), 0.1);
}

}  // namespace
}  // namespace vartile::test

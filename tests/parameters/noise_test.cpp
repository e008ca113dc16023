#include "parameters/noise.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "scenes.hpp"

namespace vartile::test {
namespace {

constexpr Index3 plane{1, 200, 200};

double noise_in(const Image<double>& image) {
  return sigma_of(surveyed(image).noise);
}

TEST(Noise, IsFoundAmongEdgesAndTexture) {
  for (const double sigma : {0.005, 0.02, 0.2}) {
    EXPECT_NEAR(noise_in(with_noise(balls(plane, 9), sigma)), sigma, 0.06 * sigma);
    EXPECT_NEAR(noise_in(with_noise(waves(plane, 9), sigma)), sigma, 0.1 * sigma);
  }
}

TEST(Noise, IsFoundWhereNoLargeBlockIsFlat) {
  EXPECT_NEAR(noise_in(with_noise(balls(plane, 4.5), 0.02)), 0.02, 0.002);
}

TEST(Noise, IsFoundInAnyShape) {
  for (const Index3& size : {Index3{1, 1, 9000}, Index3{1, 9000, 1}, Index3{9000, 1, 1},
                             Index3{1, 3, 3000}, Index3{20, 24, 28}, Index3{1, 700, 900}}) {
    EXPECT_NEAR(noise_in(with_noise(balls(size, 50), 0.05)), 0.05, 0.004) << spell(size);
  }
}

TEST(Noise, IsFoundBetweenUnknownPixels) {
  for (const double share : {0.01, 0.3, 0.7}) {
    const Image<double> image = with_gaps(with_noise(waves(plane, 60), 0.05), share);
    EXPECT_NEAR(noise_in(image), 0.05, 0.006) << share;
  }
}

TEST(Noise, IsNotHiddenByPadding) {
  Image<double> image = with_noise(waves(plane, 40), 0.05);
  std::fill_n(image.values.begin(), 163 * plane[2], 0.0);
  EXPECT_NEAR(noise_in(image), 0.05, 0.004);
}

TEST(Noise, IsNotHiddenByClippedShadows) {
  const Image<double> clean =
      changed(waves(plane, 90), [](double value) { return 2 * value - 0.7; });
  const Image<double> image = changed(with_noise(clean, 0.05), [](double value) {
    return std::round(255 * std::clamp(value, 0.0, 1.0)) / 255;
  });
  EXPECT_NEAR(noise_in(image), 0.05, 0.004);
}

TEST(Noise, OfPhotonsIsThatOfTheMedianBrightness) {
  Random random(1);
  const Image<double> ramp = drawn(plane, [&](const Index3& pixel) {
    return std::poisson_distribution<int>(1 + static_cast<double>(pixel[2]))(random);
  });
  EXPECT_NEAR(noise_in(ramp), std::sqrt(100), 1);
}

TEST(Noise, IsNotSeenInADrawing) {
  EXPECT_LT(noise_in(balls(plane, 20)), 1e-3);
  EXPECT_LT(noise_in(waves(plane, 50)), 1e-3);
}

}  // namespace
}  // namespace vartile::test

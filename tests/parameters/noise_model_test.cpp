// Each kind of noise, simulated with known parameters in a plane and in a volume.

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "parameters/impulses.hpp"
#include "scenes.hpp"

namespace vartile::test {
namespace {

class NoiseKind : public testing::TestWithParam<Index3> {
 protected:
  /// Balls on a ramp, from 0.1 to 0.9.
  static Image<double> scene() {
    Image<double> image = balls(GetParam(), 20);
    for (std::size_t i = 0; i < image.values.size(); ++i) {
      const auto across = static_cast<double>(i % image.size[2]) / image.size[2];
      image.values[i] = 0.1 + 0.4 * (image.values[i] - 0.2) + 0.6 * across;
    }
    return image;
  }

  static bool is_volume() { return GetParam()[0] > 1; }

  static Image<double> with_impulses(double share, double low, double high) {
    Random random(3);
    return changed(with_noise(scene(), 0.01), [&](double value) {
      const double draw = random_vector(random, 1, 0, 1)[0];
      return draw >= share ? value : draw < share / 2 ? low : high;
    });
  }
};

INSTANTIATE_TEST_SUITE_P(PlaneAndVolume, NoiseKind,
                         testing::Values(Index3{1, 384, 384}, Index3{32, 64, 128}));

TEST_P(NoiseKind, White) {
  const NoiseModel noise = surveyed(with_noise(scene(), 0.05)).noise;
  EXPECT_NEAR(sigma_of(noise), 0.05, 0.001);
  EXPECT_FALSE(noise.law.grows());
  EXPECT_TRUE(noise.filters.empty());
}

TEST_P(NoiseKind, PhotonsWithGainAndOffset) {
  for (const double gain : {0.001, 0.02, 0.2}) {
    const NoiseModel noise = surveyed(with_photon_noise(scene(), gain, 0.08)).noise;
    EXPECT_NEAR(noise.law.gain, gain, 0.07 * gain);
    EXPECT_NEAR(offset_of(noise.law), 0.08, 0.02) << gain;
    EXPECT_EQ(noise.law.speckle, 0);
    EXPECT_TRUE(noise.filters.empty());
  }
}

TEST_P(NoiseKind, LonePhotonsInTheDark) {
  const Image<double> dim = changed(scene(), [](double value) { return value / 5; });
  const Image<double> image = with_photon_noise(dim, 1);
  EXPECT_NEAR(surveyed(image).noise.law.gain, 1, 0.15);
  EXPECT_LT(impulse_share(surveyed(image).patches), 0.002);
}

TEST_P(NoiseKind, Speckle) {
  Random random(2);
  for (const double looks : {2.0, 16.0}) {
    std::gamma_distribution<double> factor(looks, 1 / looks);
    const Survey survey =
        surveyed(changed(scene(), [&](double value) { return value * factor(random); }));
    EXPECT_NEAR(survey.noise.law.speckle * looks, 1, 0.25) << looks;
    EXPECT_NEAR(variance_at(survey.noise.levels, 0.5) * looks, 0.25, 0.025) << looks;
    EXPECT_LT(impulse_share(survey.patches), 0.005);
  }
}

TEST_P(NoiseKind, ClippedAtZero) {
  const Image<double> lowered =
      changed(scene(), [](double value) { return std::max(value - 0.25, 0.0); });
  const NoiseModel noise = surveyed(changed(with_noise(lowered, 0.05), [](double value) {
                             return std::max(value, 0.0);
                           })).noise;
  EXPECT_FALSE(noise.law.grows());
  EXPECT_NEAR(std::sqrt(noise.law.floor), 0.05, 0.002);
  // The positive half of a normal law has 0.584 of its deviation.
  EXPECT_TRUE(noise.levels.front().clipped);
  EXPECT_NEAR(std::sqrt(noise.levels.front().variance), 0.584 * 0.05, 0.004);
}

TEST_P(NoiseKind, CorrelatedAlongEachAxis) {
  for (std::array<double, 3> side :
       {std::array{0.0, 0.5, 0.5}, std::array{0.2, 0.0, 0.5}, std::array{0.5, 0.25, 0.0}}) {
    if (!is_volume()) side[0] = 0;
    const NoiseModel noise = surveyed(with_smoothed_noise(scene(), 0.05, side)).noise;
    EXPECT_NEAR(sigma_of(noise), 0.05, 0.004);
    for (int a = 0; a < axes; ++a) {
      EXPECT_NEAR(noise.correlation[a], 2 * side[a] / (1 + 2 * side[a] * side[a]), 0.08) << a;
    }
  }
}

TEST_P(NoiseKind, TextureIsNone) {
  // Smooth grain whose strength varies from place to place, as that of gravel or grass does.
  const Image<double> blank = changed(scene(), [](double) { return 0; });
  const Image<double> grain = with_smoothed_noise(blank, 0.1, {0, 0.5, 0.5});
  Image<double> image = waves(GetParam(), 50);
  for (std::size_t i = 0; i < image.values.size(); ++i) {
    image.values[i] = 0.5 + grain.values[i] * std::exp(8 * (image.values[i] - 0.6));
  }
  Random random(9);
  std::normal_distribution<double> white(0, 0.02);
  const NoiseModel noise =
      surveyed(changed(image, [&](double value) { return value + white(random); })).noise;
  EXPECT_NEAR(sigma_of(noise), 0.02, 0.002);
  EXPECT_LT(noise.correlation[2], 0.1);
}

TEST_P(NoiseKind, SaltAndPepper) {
  for (const double share : {0.05, 0.2}) {
    EXPECT_NEAR(impulse_share(surveyed(with_impulses(share, -0.5, 1.5)).patches), share,
                0.25 * share);
  }
}

TEST_P(NoiseKind, HotPixels) {
  Survey survey = surveyed(with_impulses(0.004, -3, 9));
  EXPECT_NEAR(sigma_of(survey.noise), 0.01, 0.0005);
  const Vector& values = survey.patches.values;
  const auto hot = [&] {
    return std::count_if(values.begin(), values.end(), [](double v) { return v < -1 || v > 2; });
  };
  const auto before = hot();
  const std::int64_t replaced = replace_hot_pixels(survey.patches, hot_pixel_threshold(survey));
  EXPECT_NEAR(replaced, before, 0.02 * before);
  EXPECT_LT(hot(), 0.02 * before);
}

TEST_P(NoiseKind, CrowdsOfSpecksInTheSceneAreNoNoise) {
  // Specks of a pixel's size and at any place between pixels, in every other band of rows.
  Image<double> image = with_noise(scene(), 0.005);
  Random random(4);
  const std::int64_t columns = image.size[2];
  for (std::size_t i = 0; i + columns + 1 < image.values.size(); ++i) {
    const Vector draws = random_vector(random, 3, 0, 1);
    if (i / columns / 16 % 2 == 0 || draws[0] > 0.15) continue;
    for (const int y : {0, 1}) {
      for (const int x : {0, 1}) {
        image.values[i + y * columns + x] += 0.6 * std::abs(y - draws[1]) * std::abs(x - draws[2]);
      }
    }
  }
  Survey survey = surveyed(image);
  EXPECT_LT(impulse_share(survey.patches), 0.005);
  // Only where specks pile up beyond the picture's whole contrast do they count as hot.
  Patches patches = survey.patches;
  const double threshold_without_specks = hot_pixel_threshold(surveyed(with_noise(scene(), 0.005)));
  EXPECT_LT(replace_hot_pixels(survey.patches, hot_pixel_threshold(survey)),
            0.03 * replace_hot_pixels(patches, threshold_without_specks));
}

TEST(HotPixels, AreNeitherLinesNorCornersNorBlurredSpots) {
  const Image<double> image = drawn({1, 40, 40}, [](const Index3& at) {
    const bool line = at[2] == 5 || at[2] == at[1] + 8;
    const bool square = at[1] > 30 && at[2] > 10 && at[2] < 20;
    return (line || square ? 1 : 0) +
           std::exp(-std::pow(std::hypot(at[1] - 20, at[2] - 14), 2) / 0.8);
  });
  for (const Replacement& hot : find_hot_pixels(image.values.data(), 40, 40, 0.1)) {
    // The end of a line cannot be told from a pair of hot pixels.
    EXPECT_TRUE(hot.place / 40 == 0 || hot.place % 40 == 39) << hot.place;
  }
}

}  // namespace
}  // namespace vartile::test

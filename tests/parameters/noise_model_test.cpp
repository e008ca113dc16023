// Each kind of noise, simulated with known parameters in a plane and in a volume.

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "parameters/hot_pixels.hpp"
#include "parameters/slice_distance.hpp"
#include "scenes.hpp"

namespace vartile::test {
namespace {

class KindOfNoise : public testing::TestWithParam<Index3> {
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

  static Patches patches_of(const Image<double>& image) {
    return sample_patches(Communicator(), image, {});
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

INSTANTIATE_TEST_SUITE_P(PlaneAndVolume, KindOfNoise,
                         testing::Values(Index3{1, 384, 384}, Index3{32, 64, 128}));

TEST_P(KindOfNoise, White) {
  const NoiseModel noise = surveyed(with_noise(scene(), 0.05)).noise;
  EXPECT_NEAR(sigma_of(noise), 0.05, 0.001);
  EXPECT_EQ(noise.variance.law.kind, NoiseKind::constant);
  EXPECT_TRUE(noise.filters.empty());
}

TEST_P(KindOfNoise, PhotonsWithGainAndOffset) {
  for (const double gain : {0.001, 0.02, 0.2}) {
    const NoiseModel noise = surveyed(with_photon_noise(scene(), gain, 0.08)).noise;
    EXPECT_NEAR(noise.variance.law.gain, gain, 0.07 * gain);
    EXPECT_NEAR(noise.variance.law.offset, 0.08, 0.02) << gain;
    EXPECT_EQ(noise.variance.law.kind, NoiseKind::photon);
    EXPECT_TRUE(noise.filters.empty());
  }
}

TEST_P(KindOfNoise, LonePhotonsInTheDark) {
  const Image<double> dim = changed(scene(), [](double value) { return value / 5; });
  const Image<double> image = with_photon_noise(dim, 1);
  EXPECT_NEAR(surveyed(image).noise.variance.law.gain, 1, 0.15);
  EXPECT_LT(surveyed(image).outliers.impulse_share, 0.002);
}

TEST_P(KindOfNoise, Speckle) {
  Random random(2);
  for (const double looks : {2.0, 16.0}) {
    std::gamma_distribution<double> factor(looks, 1 / looks);
    const Survey survey =
        surveyed(changed(scene(), [&](double value) { return value * factor(random); }));
    EXPECT_EQ(survey.noise.variance.law.kind, NoiseKind::speckle);
    EXPECT_NEAR(survey.noise.variance.law.gain * looks, 1, 0.25) << looks;
    EXPECT_NEAR(survey.noise.variance.at(0.5) * looks, 0.25, 0.025) << looks;
    EXPECT_LT(survey.outliers.impulse_share, 0.005);
  }
}

TEST_P(KindOfNoise, ClippedAtZero) {
  const Image<double> lowered =
      changed(scene(), [](double value) { return std::max(value - 0.25, 0.0); });
  const NoiseModel noise = surveyed(changed(with_noise(lowered, 0.05), [](double value) {
                             return std::max(value, 0.0);
                           })).noise;
  EXPECT_EQ(noise.variance.law.kind, NoiseKind::constant);
  EXPECT_NEAR(std::sqrt(noise.variance.law.gain), 0.05, 0.002);
  // The positive half of a normal law has 0.584 of its deviation.
  EXPECT_TRUE(noise.variance.levels.front().clipped);
  EXPECT_NEAR(std::sqrt(noise.variance.levels.front().variance), 0.584 * 0.05, 0.004);
}

TEST_P(KindOfNoise, CorrelatedAlongEachAxis) {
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

TEST_P(KindOfNoise, TextureIsNone) {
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

TEST_P(KindOfNoise, SaltAndPepper) {
  for (const double share : {0.05, 0.2}) {
    EXPECT_NEAR(surveyed(with_impulses(share, -0.5, 1.5)).outliers.impulse_share, share,
                0.25 * share);
  }
}

TEST_P(KindOfNoise, HotPixels) {
  const Image<double> image = with_impulses(0.004, -3, 9);
  const Survey survey = surveyed(image);
  EXPECT_NEAR(sigma_of(survey.noise), 0.01, 0.0005);
  Patches patches = patches_of(image);
  const Vector& values = patches.values;
  const auto hot = [&] {
    return std::count_if(values.begin(), values.end(), [](double v) { return v < -1 || v > 2; });
  };
  const auto before = hot();
  const std::int64_t replaced = replace_hot_pixels(patches, survey.outliers.threshold);
  EXPECT_NEAR(replaced, before, 0.02 * before);
  EXPECT_LT(hot(), 0.02 * before);
}

TEST_P(KindOfNoise, CrowdsOfSpecksInTheSceneAreNoNoise) {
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
  const Survey survey = surveyed(image);
  EXPECT_LT(survey.outliers.impulse_share, 0.005);
  Patches patches = patches_of(image);
  Patches copy = patches;
  const double threshold_without_specks = surveyed(with_noise(scene(), 0.005)).outliers.threshold;
  EXPECT_LT(replace_hot_pixels(copy, survey.outliers.threshold),
            0.03 * replace_hot_pixels(patches, threshold_without_specks));
}

TEST_P(KindOfNoise, AmplifiedPhotonsAreNoOutliers) {
  for (const double photons : {0.02, 0.3, 3.0}) {
    Random random(6);
    const Image<double> image = with_noise(
        changed(scene(),
                [&](double value) {
                  const int count = std::poisson_distribution<int>(photons * value)(random);
                  return count > 0 ? std::gamma_distribution<double>(count)(random) : 0;
                }),
        0.03);
    const Survey survey = surveyed(image);
    EXPECT_FALSE(survey.outliers.are_dense()) << photons;
    Patches patches = patches_of(image);
    EXPECT_LE(replace_hot_pixels(patches, survey.outliers.threshold), 2) << photons;
    // An exponential gain doubles the variance of the count.
    const double light = moments_of(image.values.data(), volume(image.size)).mean;
    EXPECT_NEAR(std::pow(sigma_of(survey.noise), 2) / (2 * light + 0.03 * 0.03), 1, 0.25)
        << photons;
  }
}

TEST_P(KindOfNoise, EnlargedNoiseIsFoundThoughTheFinestWavesAreEmpty) {
  const Image<double> noise = with_noise(changed(scene(), [](double) { return 0; }), 0.05);
  Image<double> image = scene();
  // Linear interpolation to twice the size leaves 9 / 16 of the variance.
  for_each_pixel(image.part, [&](const Index3& at) {
    for (const std::int64_t y : {at[1] / 2, (at[1] + 1) / 2}) {
      for (const std::int64_t x : {at[2] / 2, (at[2] + 1) / 2}) {
        image.values[offset_in(image.part, at)] +=
            noise.values[offset_in(image.part, {at[0], y, x})] / 4;
      }
    }
  });
  const NoiseModel found = surveyed(image).noise;
  EXPECT_NEAR(sigma_of(found), 0.05 * 3 / 4, 0.003);
  EXPECT_NEAR(found.correlation[1], 2.0 / 3, 0.06);
  EXPECT_NEAR(found.correlation[2], 2.0 / 3, 0.06);
}

TEST(Noise, OfAMeanIsThatOfItsCovariances) {
  // The taps 1, 2, 1 leave the correlations 4 / 6 and 1 / 6.
  NoiseModel noise = white_noise(1);
  const double tap = 1 / std::sqrt(6.0);
  noise.filters = {{{1, 1, 3}, {tap, 2 * tap, tap}}};
  EXPECT_NEAR(variance_of_mean(noise, {1, 5, 3}), (3 + 4 * 4.0 / 6 + 2 * 1.0 / 6) / 9 / 5, 1e-12);
}

TEST(SliceDistance, IsThatOfThickSlicesWhateverTheNoise) {
  for (const double distance : {1.0, 3.0, 6.0}) {
    const Image<double> clean = drawn({32, 64, 64}, [&](const Index3& at) {
      const auto along = [&](int axis, double step) {
        return std::sin(0.14 * step * static_cast<double>(at[axis]));
      };
      return 3 * (along(0, distance) + along(1, 1) + along(2, 1));
    });
    for (const double side : {0.0, 0.5}) {
      const Survey survey = surveyed(with_smoothed_noise(clean, 0.3, {0, side, side}));
      EXPECT_NEAR(slice_distance(survey), distance, 0.2 * distance) << distance << " " << side;
    }
  }
}

TEST(HotPixels, AreNeitherLinesNorCornersNorBlurredSpots) {
  const Image<double> image = drawn({1, 40, 40}, [](const Index3& at) {
    const bool line = at[2] == 5 || at[2] == at[1] + 8;
    const bool square = at[1] > 30 && at[2] > 10 && at[2] < 20;
    return (line || square ? 1 : 0) +
           std::exp(-std::pow(std::hypot(at[1] - 20, at[2] - 14), 2) / 0.8);
  });
  for (const HotPixel& hot : find_hot_pixels(image.values.data(), 40, 40, 0.1)) {
    // The end of a line cannot be told from a pair of hot pixels.
    EXPECT_TRUE(hot.place / 40 == 0 || hot.place % 40 == 39) << hot.place;
  }
}

}  // namespace
}  // namespace vartile::test

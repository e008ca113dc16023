#include "parameters/padding.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "scenes.hpp"

namespace vartile::test {
namespace {

constexpr Index3 plane{1, 192, 192};

std::optional<double> padding_of(const Image<double>& image) {
  return find_padding(sample_patches(Communicator(), image, {}));
}

Image<double> in_a_circle(Image<double> image, double value) {
  for_each_pixel(image.part, [&](const Index3& at) {
    if (std::hypot(at[1] - 95.5, at[2] - 95.5) > 95)
      image.values[offset_in(image.part, at)] = value;
  });
  return image;
}

TEST(Padding, IsTheUnionOfAllConstantSquares) {
  Random random(1);
  for (int round = 0; round < 40; ++round) {
    const Box frame = whole({1, random_integer(random, 1, 30), random_integer(random, 1, 30)});
    Vector values = random_vector(random, volume(frame), 0, 1);
    for (double& value : values) value = value < 0.02 ? 1 : value < 0.04 ? NAN : 0;
    std::vector<bool> expected(values.size());
    for_each_pixel(widened(frame, {0, padding_side, padding_side}), [&](const Index3& corner) {
      const Box square = intersect(moved(whole({1, padding_side, padding_side}), corner, 1), frame);
      bool is_constant = true;
      for_each_pixel(square,
                     [&](const Index3& at) { is_constant &= values[offset_in(frame, at)] != 1; });
      for_each_pixel(square, [&](const Index3& at) {
        if (is_constant && values[offset_in(frame, at)] == 0) expected[offset_in(frame, at)] = true;
      });
    });
    EXPECT_EQ(padding_in(values.data(), frame.end[1], frame.end[2], 0.0), expected) << round;
  }
}

TEST(Padding, IsFoundBeyondAndAmidTheData) {
  for (const double value : {-3.0, 0.5, 7.0})
    EXPECT_EQ(padding_of(in_a_circle(with_noise(waves(plane, 50), 0.05), value)), value);
  EXPECT_EQ(padding_of(in_a_circle(with_photon_noise(waves(plane, 50), 0.3), 0)), 0);
}

TEST(Padding, IsNeitherTheDarkNorAShadowNorTheGroundOfADrawing) {
  const Image<double> dim = changed(balls(plane, 15), [](double value) { return value - 0.19; });
  EXPECT_FALSE(padding_of(with_photon_noise(dim, 1)));
  EXPECT_FALSE(padding_of(changed(with_noise(waves(plane, 90), 0.003),
                                  [](double value) { return std::max(value, 0.45); })));
  EXPECT_FALSE(padding_of(balls(plane, 15)));
}

}  // namespace
}  // namespace vartile::test

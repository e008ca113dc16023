#include "io/samples.hpp"

#include <cmath>
#include <limits>

#include "io/support.hpp"
#include "io/unknown_pixels.hpp"

namespace vartile::io {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr double nan = std::numeric_limits<double>::quiet_NaN();

template <class Stored, class Sample = double>
std::vector<Stored> encoded(const std::vector<Sample>& values, const Coding& coding) {
  std::vector<Stored> samples(values.size());
  encode_samples(values.data(), values.size(), coding, reinterpret_cast<Byte*>(samples.data()));
  return samples;
}

TEST(Samples, RangesAndNamesFollowTheType) {
  EXPECT_EQ(default_range({Number::unsigned_integer, 12}).high, 4095);
  EXPECT_EQ(default_range({Number::unsigned_integer, 32}).high, 4294967295.0);
  EXPECT_EQ(default_range({Number::signed_integer, 16}).low, -32768);
  EXPECT_EQ(default_range({Number::floating, 16}).high, 1);
  EXPECT_EQ(name({Number::signed_integer, 24}), "int24");
  EXPECT_FALSE(fits_float({Number::signed_integer, 32}));
}

TEST(Samples, IntegersAreRoundedAndClampedNeverWrapped) {
  EXPECT_EQ(encoded<Byte>(std::vector{-3.F, 0.49F, 0.51F, 254.6F, 256.F, 1e30F}, {uint8_type}),
            (std::vector<Byte>{0, 0, 1, 255, 255, 255}));
  EXPECT_EQ(
      encoded<std::int16_t>({-5000, 5000, -1.6, nan, -infinity}, {{Number::signed_integer, 12}}),
      (std::vector<std::int16_t>{-2048, 2047, -2, 0, -2048}));
  EXPECT_EQ(encoded<std::uint32_t>(std::vector{4294967296.F}, {{Number::unsigned_integer, 32}})[0],
            4294967295U);
}

TEST(Samples, FiniteFloatsStayFinite) {
  EXPECT_EQ(encoded<float>({-1e300}, {float32_type})[0], -std::numeric_limits<float>::max());
  EXPECT_EQ(nearest_value(1e6, {Number::floating, 16}), 65504);
}

TEST(Samples, EveryHalfSurvivesAndTiesGoToEven) {
  for (int bits = 0; bits <= 0xFFFF; ++bits) {
    const float value = half_to_float(bits);
    ASSERT_EQ(to_half(value), std::isnan(value) ? (bits & 0x8000) | 0x7E00 : bits);
  }
  EXPECT_EQ(half_to_float(0x3555), 0.333251953125F);
  EXPECT_EQ(half_to_float(1), 0x1p-24F);
  EXPECT_EQ(half_to_float(to_half(2049)), 2048);
  EXPECT_EQ(half_to_float(to_half(2047.9)), 2048);
}

TEST(Samples, AKnownPixelNeverBecomesNoData) {
  const auto mark = no_data_mark<double>();
  EXPECT_EQ(encoded<Byte>({-4, 0.2, mark, nan}, {uint8_type, 0}), (std::vector<Byte>{1, 1, 0, 0}));
  EXPECT_EQ(encoded<Byte>({300, 254.9}, {uint8_type, 255}), (std::vector<Byte>{254, 254}));
  EXPECT_EQ(encoded<Byte>({6.7, 7.2}, {uint8_type, 7}), (std::vector<Byte>{6, 8}));
  EXPECT_EQ(encoded<Byte>({255, mark}, {uint8_type, 0, 255}), (std::vector<Byte>{1, 0}));

  for (const float no_data : {0.F, -9999.F, -std::numeric_limits<float>::max()}) {
    const auto out = encoded<float>({no_data, mark, nan, infinity}, {float32_type, no_data});
    EXPECT_NE(out[0], no_data);
    EXPECT_NEAR(out[0], no_data, 1e-5 * std::abs(no_data) + 1e-30);
    EXPECT_EQ(out[1], no_data);
    EXPECT_TRUE(std::isnan(out[2]));
    EXPECT_EQ(out[3], infinity);
  }
}

TEST(Samples, NoDataMatchesWithinGdalsTolerance) {
  const auto unknown = [](std::vector<float> samples, float no_data) {
    std::vector<double> values(samples.size());
    decode_samples(reinterpret_cast<const Byte*>(samples.data()), 1, samples.size(),
                   {float32_type, no_data}, values.data());
    std::string kinds;
    for (const double value : values)
      kinds += is_hidden(value) ? 'h' : is_no_data(value) ? 'n' : '-';
    return kinds;
  };
  EXPECT_EQ(unknown({-9999, -9999.004F, -9999.006F}, -9999), "nh-");
  EXPECT_EQ(unknown({-3.4e38F, std::numeric_limits<float>::lowest(), -1e35F, 0}, -3.4e38F), "nh--");
  EXPECT_EQ(unknown({0, 1e-30F}, 0), "n-");
  EXPECT_GT(std::abs(encoded<float>({-9999.002}, {float32_type, -9999})[0] + 9999), 0.005);
}

TEST(Samples, NoNanOfAFilePassesForNoData) {
  float value = 0;
  decode_samples(reinterpret_cast<const Byte*>(&no_data_bits), 1, 1, {float32_type, 5}, &value);
  EXPECT_TRUE(std::isnan(encoded<float>({value}, {float32_type, 5})[0]));
}

TEST(Samples, UnknownPixelsComeBackAsTheyCame) {
  Image<double> image{{1, 1, 5}, {{}, {1, 1, 5}}, {1, no_data_mark<double>(), nan, -infinity, 2}};
  const UnknownPixels unknown(image);
  image.values.assign(5, 7);
  unknown.restore(image);
  EXPECT_EQ(image.values[0], 7);
  EXPECT_TRUE(is_no_data(image.values[1]));
  EXPECT_TRUE(std::isnan(image.values[2]) && !is_no_data(image.values[2]));
  EXPECT_EQ(image.values[3], -infinity);
  EXPECT_EQ(image.values[4], 7);
}

}  // namespace
}  // namespace vartile::io

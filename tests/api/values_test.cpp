#include "api/values.hpp"

#include <fmt/core.h>
#include <gtest/gtest.h>
#include <nlohmann/json.hpp>

#include <cmath>
#include <random>

#include "vartile/error.hpp"

namespace vartile::api {
namespace {

TEST(Values, EveryFiniteNumberSurvivesPrinting) {
  std::mt19937_64 random(1);
  std::uniform_real_distribution<double> mantissa(-1, 1);
  std::uniform_int_distribution<int> exponent(-900, 900);
  for (int trial = 0; trial < 1000; ++trial) {
    const double value = std::ldexp(mantissa(random), exponent(random));
    EXPECT_EQ(parse_real(fmt::format("{}", value)), value);
    EXPECT_EQ(parse_real(fmt::format("{:+.17E}", value)), value);
  }
}

TEST(Values, OnlyWholeFiniteNumbersAreTaken) {
  for (const char* text : {"", " 1", "1 ", "1,5", "nan", "inf", "-inf", "1e999", "0x10", "1.5f",
                           "+", "+-1", "1..2", "1e"}) {
    EXPECT_THROW(parse_real(text), InputError) << text;
  }
  for (const char* text : {"", "1.0", "1e2", "0", "101", "99999999999999999999"}) {
    EXPECT_THROW(parse_integer(text, 1, 100), InputError) << text;
  }
}

TEST(Values, SizesFillTheLastAxes) {
  EXPECT_EQ(parse_size("480x640", 1000), (Index3{1, 480, 640}));
  EXPECT_EQ(parse_size("7X480x640", 1000), (Index3{7, 480, 640}));
  for (const char* text : {"", "4", "4x", "x4", "4x0", "4x-1", "1x2x3x4", "4x1001", "4.5x4"}) {
    EXPECT_THROW(parse_size(text, 1000), InputError) << text;
  }
}

TEST(Values, RangesRunUpwards) {
  const Range range = parse_range("-1000:3e3");
  EXPECT_EQ(range.low, -1000);
  EXPECT_EQ(range.high, 3000);
  for (const char* text : {"1", "1:1", "2:1", "0:1:2", ":1", "-1e308:1e308"}) {
    EXPECT_THROW(parse_range(text), InputError) << text;
  }
}

TEST(Values, PsfsAreDescribedOrNameAFile) {
  EXPECT_EQ(parse_psf("box:5").value().size(), (Index3{1, 5, 5}));
  EXPECT_EQ(parse_psf("gaussian:1").value().size(), (Index3{1, 9, 9}));
  EXPECT_EQ(parse_psf("gaussian:2,1,0").value().size(), (Index3{17, 9, 1}));
  EXPECT_FALSE(parse_psf("box.tif"));
  EXPECT_FALSE(parse_psf("./box:5"));
  for (const char* text : {"box:", "box:0", "box:2.5", "box:2000000000", "gaussian:", "gaussian:0",
                           "gaussian:1,5", "gaussian:1e300", "gaussian:1,1,-1"}) {
    EXPECT_THROW(parse_psf(text), InputError) << text;
  }
}

TEST(Values, SizesOfMemoryCountInPowersOf1024) {
  EXPECT_EQ(parse_bytes("512M"), 512.0 * 1024 * 1024);
  EXPECT_EQ(parse_bytes("1.5gib"), 1.5 * 1024 * 1024 * 1024);
  EXPECT_EQ(parse_bytes("2000000"), 2e6);
  for (const char* text : {"", "M", "512", "-1G", "1X", "1GG", "1.2.3G", "1e9"})
    EXPECT_THROW(parse_bytes(text), InputError) << text;
}

}  // namespace
}  // namespace vartile::api

#include <gtest/gtest.h>
#include <nlohmann/json.hpp>

#include <random>

#include "api/arguments.hpp"
#include "api/spelling.hpp"

namespace vartile::api {
namespace {

TEST(Settings, MessagesNameThemAsEachClientDoes) {
  const std::string message =
      "--fidelity l2 or a larger --alpha keeps '--tol 3.tif'; the image's --nodata=-9999 and "
      "--per-plane (--max-iter), or 'vartile restore'";
  EXPECT_EQ(respelled(message, Spelling::command_line), message);
  EXPECT_EQ(respelled(message, Spelling::python),
            "fidelity=\"l2\" or a larger alpha keeps '--tol 3.tif'; the image's nodata=-9999 and "
            "per_plane=True (max_iter), or vartile.restore");
  EXPECT_EQ(respelled(message, Spelling::cpp),
            "fidelity = l2 or a larger alpha keeps '--tol 3.tif'; the image's nodata = -9999 and "
            "per_plane = true (max_iter), or vartile::restore");
}

TEST(Settings, ASummaryIsKnownInAnySpelling) {
  Arguments arguments;
  arguments.psf = "/data/my psf.tif";
  arguments.alpha = {6, 0.5};
  arguments.memory = 1536 << 10;
  arguments.volume = true;
  const auto means = [&](const char* summary) {
    return is_summary_of(summary, Command::deblur, arguments);
  };
  EXPECT_TRUE(means("deblur --psf my psf.tif --alpha 6.0,5e-1 --volume --memory 1.5M"));
  EXPECT_FALSE(means("deblur --psf my psf.tif --alpha 6,0.5 --memory 1.5M"));
  EXPECT_FALSE(means("deblur --psf my psf.tif --alpha 6 --volume --memory 1.5M"));
  EXPECT_FALSE(means("restore --psf my psf.tif --alpha 6,0.5 --volume --memory 1.5M"));
  EXPECT_FALSE(means("deblur --from-the-future"));
}

TEST(Settings, WordsAndValuesGiveBackEveryBit) {
  std::mt19937_64 random(1);
  const auto number = [&] { return std::exp(std::normal_distribution<double>(0, 9)(random)); };
  for (int trial = 0; trial < 50; ++trial) {
    Arguments given;
    given.alpha = {number(), number()};
    given.bounds = {{-number(), INFINITY}, {-INFINITY, number()}};
    given.saturation = {INFINITY, number()};
    given.spacing = {{trial % 2 * number(), number(), number()}};
    given.memory = (1 << 20) + std::floor(number());
    given.nodata = NAN;
    const std::string summary = summary_of(Command::denoise, given);
    EXPECT_TRUE(is_summary_of(summary + " --alpha " + text_of(given.alpha.values), Command::denoise,
                              given));
    const Arguments back =
        arguments_from_names(Command::denoise, shaping_settings(Command::denoise, given));
    EXPECT_EQ(back.alpha.values, given.alpha.values);
    EXPECT_EQ(back.bounds.values[0].low, given.bounds.values[0].low);
    EXPECT_EQ(back.bounds.values[1].low, -INFINITY);
    EXPECT_EQ(back.saturation.values, given.saturation.values);
    EXPECT_EQ(back.spacing, given.spacing);
    EXPECT_EQ(back.memory, given.memory);
    EXPECT_TRUE(std::isnan(back.nodata.value()));
  }
}

}  // namespace
}  // namespace vartile::api

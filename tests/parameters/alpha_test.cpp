#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "parameters/parameters.hpp"
#include "scenes.hpp"
#include "solver/blur_image.hpp"

namespace vartile::test {
namespace {

constexpr Index3 plane{1, 128, 128};

/// The PSNR of the best of many alphas, less that of the automatic one.
double loss(const Image<double>& image, const Image<double>& clean, Problem problem = {}) {
  problem = chosen(image, problem);
  const double alpha = problem.alpha.value();
  const double automatic = restored_psnr(image, clean, problem);
  double best = automatic;
  for (const double factor : {0.5, 0.7, 0.85, 1.2, 1.4, 2.0}) {
    problem.alpha = factor * alpha;
    best = std::max(best, restored_psnr(image, clean, problem));
  }
  return best - automatic;
}

Problem deblurring(const Psf& psf, Fidelity fidelity = Fidelity::l2) {
  return {Regularizer::tv, fidelity, {}, psf};
}

Image<double> blurred(const Image<double>& image, const Psf& psf) {
  return blur(Communicator(), image, psf, Boundary::reflect);
}

TEST(Alpha, IsWithinHalfADecibelOfTheBest) {
  for (const Image<double>& clean :
       {balls(plane, 5), balls(plane, 25), waves(plane, 9), waves(plane, 70)}) {
    for (const double sigma : {0.02, 0.07, 0.2}) {
      EXPECT_LT(loss(with_noise(clean, sigma), clean), 0.5) << sigma;
    }
  }
}

TEST(Alpha, SuitsTheHessian) {
  for (const Image<double>& clean : {balls(plane, 12), waves(plane, 20)}) {
    EXPECT_LT(loss(with_noise(clean, 0.05), clean, {Regularizer::hessian}), 0.5);
  }
}

TEST(Alpha, SuitsVolumesCoupledChannelsAndLines) {
  Problem spaced;
  spaced.spacing = {3, 1, 1};
  const Image<double> stack = balls({16, 40, 40}, 7);
  EXPECT_LT(loss(with_noise(stack, 0.1), stack, spaced), 0.5);
  for (const Image<double>& clean : {stack, balls(plane, 12, 3), balls({1, 1, 9000}, 10)}) {
    EXPECT_LT(loss(with_noise(clean, 0.1), clean), 0.5) << spell(clean.size);
  }
}

TEST(Alpha, SuitsPhotonsAndCorrelatedNoise) {
  for (const Image<double>& clean : {balls({1, 192, 192}, 14), balls({24, 40, 40}, 9)}) {
    const double across_slices = clean.size[0] > 1 ? 0.4 : 0;
    EXPECT_LT(loss(with_photon_noise(clean, 0.05, 0.19), clean), 0.5);
    const Image<double> smoothed = with_smoothed_noise(clean, 0.05, {across_slices, 0.5, 0.5});
    EXPECT_LT(loss(smoothed, clean), 1) << spell(clean.size);
    EXPECT_GT(restored_psnr(smoothed, clean, {}), psnr(smoothed, clean) + 3);
  }
}

TEST(Regularizer, IsTheOneOfLowerError) {
  const auto choice = [](const Image<double>& clean) {
    return choose_model(Communicator(), surveyed(with_noise(clean, 0.05)), {}).regularizer;
  };
  EXPECT_EQ(choice(balls(plane, 15)), Regularizer::tv);
  EXPECT_EQ(choice(waves(plane, 25)), Regularizer::hessian);
}

TEST(Alpha, SuitsUnknownPixels) {
  const Image<double> clean = waves(plane, 30);
  EXPECT_LT(loss(with_gaps(with_noise(clean, 0.1), 0.3), clean), 0.5);
}

TEST(Alpha, FollowsAGivenSigma) {
  const Image<double> image = with_noise(balls(plane, 12), 0.05);
  Problem noisier;
  noisier.sigma = 0.1;
  EXPECT_EQ(chosen(image, noisier).sigma, 0.1);
  EXPECT_LT(chosen(image, noisier).alpha.value(), 0.7 * chosen(image).alpha.value());
}

TEST(Alpha, KeepsCleanDataSharpWhenInpainting) {
  for (const Image<double>& clean : {balls(plane, 20), waves(plane, 20)}) {
    const Image<double> image = with_gaps(clean, 0.2);
    const Image<double> filled = solve(MPI_COMM_SELF, image, {}).image;
    double moved = 0;
    for (std::size_t i = 0; i < image.values.size(); ++i) {
      if (std::isnan(image.values[i])) continue;
      moved = std::max(moved, std::abs(filled.values[i] - image.values[i]));
    }
    EXPECT_LT(moved, 0.005);
  }
}

TEST(Alpha, DeblursNoisyRoundedAndCleanData) {
  const Psf psf = Psf::gaussian(1.5);
  const Image<double> clean = balls({1, 64, 64}, 9);
  const Image<double> soft = blurred(clean, psf);
  const Image<double> rounded = changed(soft, [](double v) { return std::round(255 * v) / 255; });
  const double before = psnr(soft, clean);
  EXPECT_GT(restored_psnr(with_noise(soft, 0.02), clean, deblurring(psf)), before + 2);
  EXPECT_GT(restored_psnr(rounded, clean, deblurring(psf)), before + 5);
  EXPECT_GT(restored_psnr(soft, clean, deblurring(psf)), before + 5);
  EXPECT_GE(chosen(rounded, deblurring(psf)).sigma.value(), 0.999 / 255 / std::sqrt(12));
}

TEST(Alpha, TrustsAMeasuredPsfLess) {
  const Image<double> soft = blurred(balls({8, 40, 40}, 7), Psf::gaussian(1));
  const double ideal = chosen(soft, deblurring(Psf::gaussian({0.7, 1, 1}))).alpha.value();
  EXPECT_LT(chosen(soft, deblurring(random_psf({3, 5, 5}))).alpha.value(), ideal / 10);
}

TEST(Alpha, OfL1IsThePapersForThePapersModels) {
  const Image<double> image = balls(plane, 9);
  EXPECT_EQ(chosen(image, deblurring(Psf::box(17), Fidelity::l1)).alpha, 10);
  EXPECT_EQ(chosen(image, {Regularizer::hessian, Fidelity::l1}).alpha, 1);
}

TEST(Alpha, OfL1RemovesSaltAndPepper) {
  for (const Image<double>& clean :
       {balls(plane, 20), balls({16, 40, 40}, 12), balls(plane, 20, 3)}) {
    Random random(3);
    const Image<double> image = changed(clean, [&](double value) {
      const std::int64_t draw = random_integer(random, 0, 9);
      return draw < 2 ? static_cast<double>(draw) : value;
    });
    for (const Regularizer regularizer : {Regularizer::tv, Regularizer::hessian}) {
      EXPECT_GT(restored_psnr(image, clean, {regularizer, Fidelity::l1}), psnr(image, clean) + 10);
    }
  }
}

TEST(Alpha, IsUsableForDegenerateImages) {
  for (const Index3& size : {Index3{1, 1, 1}, Index3{1, 1, 2}, Index3{1, 5, 1}, Index3{1, 2, 2},
                             Index3{2, 3, 3}, Index3{1, 19, 23}}) {
    const Image<double> flat = drawn(size, [](const Index3&) { return 3000.0; });
    for (const Image<double>& image :
         {flat, changed(flat, [](double) { return 0.0; }), with_noise(flat, 1), with_gaps(flat, 1),
          with_gaps(with_noise(flat, 1), 0.9)}) {
      for (const Problem& problem :
           {Problem{}, Problem{Regularizer::hessian}, Problem{Regularizer::tv, Fidelity::l1},
            Problem{Regularizer::tv, Fidelity::segmentation}, deblurring(Psf::box(1))}) {
        // Rerunning with what was chosen passes the solver's checks of given values.
        const Problem full = chosen(image, problem);
        ASSERT_TRUE(full.alpha);
        EXPECT_NO_THROW(solve(MPI_COMM_SELF, image, full, fixed_iterations(Method::automatic, 1)))
            << spell(size);
      }
    }
  }
}

}  // namespace
}  // namespace vartile::test

#include "model/model.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "support/sparse_matrix.hpp"

namespace vartile::test {
namespace {

constexpr double rounding = 1e-12;

TEST(Psf, IsScaledToSumOne) {
  EXPECT_EQ(Psf({1, 1, 3}, {2, -1, 3}).weights(), (Vector{0.5, -0.25, 0.75}));
  EXPECT_EQ(Psf::box(4).size(), (Index3{1, 4, 4}));
  EXPECT_EQ(Psf::box(4).weights(), Vector(16, 1.0 / 16));
}

TEST(Psf, GaussianIsCentredAndHasItsDeviations) {
  const std::array<double, axes> sigma{0, 1.5, 3.2};
  const Psf psf = Psf::gaussian(sigma);
  for (int a = 0; a < axes; ++a) {
    double mean = 0;
    double variance = 0;
    for_each_pixel(whole(psf.size()), [&](const Index3& at) {
      const std::int64_t x = at[a] - psf.size()[a] / 2;
      const double weight = psf.weights()[offset_in(whole(psf.size()), at)];
      mean += weight * x;
      variance += weight * x * x;
    });
    EXPECT_NEAR(mean, 0, rounding);
    EXPECT_NEAR(std::sqrt(variance), sigma[a], 1e-3 * sigma[a]);
  }
  EXPECT_EQ(Psf::gaussian(1.5).weights(), Psf::gaussian({0, 1.5, 1.5}).weights());
  EXPECT_EQ(Psf::gaussian(1e-300).weights(), Vector{1});
}

TEST(NormBounds, HoldForTheRegularizersAndAreTight) {
  for (const Regularizer regularizer : all_regularizers()) {
    for (const Index3& size : {Index3{1, 20, 21}, {9, 8, 10}, {1, 1, 9}, {2, 2, 2}, {7, 1, 3}}) {
      for (const std::array<double, axes>& spacing : {std::array{1.0, 1.0, 1.0}, {0.3, 2.0, 0.9}}) {
        Problem problem{regularizer};
        problem.spacing = spacing;
        const double bound =
            squared_regularizer_norm(model_for(size, 1, problem, Precision::float64));
        const double norm = SparseMatrix(regularizer_matrix(size, problem)).squared_norm();
        EXPECT_LE(norm, bound) << spell(size);
        EXPECT_GE(norm, volume(size) > 400 ? 0.9 * bound : 0) << spell(size);
      }
    }
  }
}

TEST(NormBounds, HoldForAnyBlur) {
  Random random(1);
  double largest = 0;
  for (int trial = 0; trial < 120; ++trial) {
    const Index3 size =
        random_index(random, {1, 1, 1}, trial % 3 == 0 ? Index3{4, 4, 5} : Index3{1, 9, 10});
    const Index3 psf_size = random_index(random, {1, 1, 1}, size);
    Vector weights = random_vector(random, volume(psf_size), trial % 5 == 0 ? -0.5 : 0, 1);
    // Weight far off the centre is the worst case under reflection.
    weights.front() += trial % 4 < 2 ? 100 : 1;
    const Problem problem{Regularizer::tv, Fidelity::l2, 1.0, Psf(psf_size, weights),
                          trial % 2 == 0 ? Boundary::reflect : Boundary::zero};
    const double norm = SparseMatrix(blur_matrix(size, problem)).squared_norm();
    ASSERT_LE(norm, squared_data_norm(model_for(size, 1, problem, Precision::float64)) + rounding)
        << "trial " << trial;
    largest = std::max(largest, norm);
  }
  EXPECT_GT(largest, 3) << "no trial tested a norm above 1";
}

TEST(NormBounds, AreOneForSymmetricBlurs) {
  for (const Psf& psf : {Psf::box(17), Psf::gaussian(2.0), Psf::gaussian({1, 0.5, 2})}) {
    for (const Boundary boundary : {Boundary::reflect, Boundary::zero}) {
      const Problem problem{Regularizer::tv, Fidelity::l2, 1.0, psf, boundary};
      EXPECT_NEAR(squared_data_norm(model_for({40, 40, 40}, 1, problem, Precision::float32)), 1,
                  rounding);
    }
  }
}

}  // namespace
}  // namespace vartile::test

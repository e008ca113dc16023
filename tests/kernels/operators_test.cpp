// The kernels' operators against explicit sparse matrices. A local iteration with tau = 0 leaves
// K u and A u in the dual variables, and one with sigma = 0 leaves their adjoints in u.

#include <gtest/gtest.h>

#include <algorithm>
#include <cstdlib>
#include <limits>

#include "kernels/fft_convolution.hpp"
#include "solver/blur_image.hpp"
#include "solver/operators/blur.hpp"
#include "solver/runtime.hpp"
#include "support/sparse_matrix.hpp"
#include "support/tile_probe.hpp"

namespace vartile::test {
namespace {

template <class Real>
constexpr double rounding = 64 * std::numeric_limits<Real>::epsilon();

Vector block(const Vector& values, std::int64_t which, std::int64_t length) {
  return {values.begin() + which * length, values.begin() + (which + 1) * length};
}

Vector times(double factor, Vector values, const std::vector<std::uint8_t>& where) {
  for (std::size_t i = 0; i < values.size(); ++i) values[i] *= factor * where[i % where.size()];
  return values;
}

/// With f = 0 and a small sigma, no projection acts and the dual step is linear.
Case linear_case(const Index3& size, const Index3& tiles, Problem problem, int channels) {
  problem.fidelity = Fidelity::l1;
  problem.alpha = 1;
  return {"", {size, whole(size), Vector(volume(size) * channels), channels}, problem, tiles};
}

class OperatorCheck {
 public:
  OperatorCheck(const Index3& size, const Index3& tiles, const Problem& problem, int channels)
      : case_(linear_case(size, tiles, problem, channels)),
        model_(case_),
        regularizer_(model_.regularizer),
        blur_(model_.blur),
        cores_(cores_of(size, tiles)) {}

  template <class Real>
  void check_forward() {
    constexpr double sigma = 1.0 / 256;
    TileProbe<Real> probe(case_);
    const Vector u = random_image(1);
    for (int tile = 0; tile < count(); ++tile) {
      probe.write(tile, probe.array(kernels::Field::u), u, model_.pixels_read_by(cores_[tile]));
    }
    probe.step(0, sigma);
    for (int channel = 0; channel < model_.channels; ++channel) {
      const Vector differences = regularizer_.times(part(u, channel));
      const Vector blurred = blur_.times(part(u, channel));
      for (int tile = 0; tile < count(); ++tile) {
        const auto error = [&](int field, const Vector& expected) {
          return largest_difference(part(probe.read(tile, field), channel),
                                    times(sigma, expected, core_mask(tile))) /
                 sigma;
        };
        ASSERT_LE(error(probe.array(kernels::Field::q), blurred), rounding<Real>)
            << "A on tile " << tile;
        for (int k = 0; k < model_.components; ++k) {
          ASSERT_LE(error(probe.array(kernels::Field::p) + k, part(differences, k)), rounding<Real>)
              << "component " << k << " of K on tile " << tile;
        }
      }
    }
  }

  template <class Real>
  void check_adjoint() {
    constexpr double inside_unit_ball = 1.0 / 8;
    TileProbe<Real> probe(case_);
    const Vector q = random_image(1);
    std::vector<Vector> p(model_.components);
    for (int k = 0; k < model_.components; ++k) {
      // A dual variable stays zero where its row of K is.
      p[k] = random_image(inside_unit_ball);
      for (std::size_t i = 0; i < q.size(); ++i) {
        if (model_.regularizer.rows[k * model_.pixels + i % model_.pixels].empty()) p[k][i] = 0;
      }
    }
    for (int tile = 0; tile < count(); ++tile) {
      probe.write(tile, probe.array(kernels::Field::q), q, core_mask(tile));
      for (int k = 0; k < model_.components; ++k) {
        probe.write(tile, probe.array(kernels::Field::p) + k, p[k], core_mask(tile));
      }
    }
    probe.step(1, 0);
    for (int channel = 0; channel < model_.channels; ++channel) {
      Vector stacked;
      for (const Vector& component : p) {
        for (const double value : part(component, channel)) stacked.push_back(value);
      }
      for (int tile = 0; tile < count(); ++tile) {
        Vector expected = regularizer_.transpose_times(times(-1, stacked, core_mask(tile)));
        const Vector from_data =
            blur_.transpose_times(times(-1, part(q, channel), core_mask(tile)));
        for (std::size_t i = 0; i < expected.size(); ++i) expected[i] += from_data[i];
        ASSERT_LE(largest_difference(
                      part(probe.read(tile, probe.array(kernels::Field::u)), channel), expected),
                  rounding<Real>)
            << "K^T p + A^T q on tile " << tile;
      }
    }
  }

 private:
  [[nodiscard]] int count() const { return static_cast<int>(cores_.size()); }
  [[nodiscard]] Vector part(const Vector& values, int which) const {
    return block(values, which, model_.pixels);
  }
  [[nodiscard]] std::vector<std::uint8_t> core_mask(int tile) const {
    std::vector<std::uint8_t> mask(model_.pixels);
    for_each_pixel(cores_[tile], [&](const Index3& at) { mask[offset_in(model_.frame, at)] = 1; });
    return mask;
  }
  Vector random_image(double bound) {
    return random_vector(random_, model_.pixels * model_.channels, -bound, bound);
  }

  Case case_;
  Definition model_;
  SparseMatrix regularizer_;
  SparseMatrix blur_;
  std::vector<Box> cores_;
  Random random_{1};
};

void check_operators(const Index3& size, const Index3& tiles, const Problem& problem,
                     int channels = 1) {
  SCOPED_TRACE(spell(size) + " in " + spell(tiles) +
               (problem.psf ? ", PSF " + spell(problem.psf->size()) : "") +
               (problem.boundary == Boundary::zero ? ", zero boundary" : ""));
  OperatorCheck check(size, tiles, problem, channels);
  check.check_forward<double>();
  check.check_forward<float>();
  check.check_adjoint<double>();
  check.check_adjoint<float>();
}

/// Returns how many passes the blur takes in double precision, 0 for the FFT.
std::size_t check_blur(const Index3& size, const Psf& psf) {
  Problem problem{Regularizer::tv, Fidelity::l2, 1.0, psf};
  for (const Boundary boundary : {Boundary::reflect, Boundary::zero}) {
    problem.boundary = boundary;
    check_operators(size, {1, 1, 1}, problem);
    check_operators(size, size[0] > 1 ? Index3{3, 2, 2} : Index3{1, 5, 3}, problem);
  }
  return model_for(size, 1, problem, Precision::float64).blur_program.passes.size();
}

constexpr Index3 plane{1, 23, 37};
constexpr Index3 brick{9, 10, 11};

TEST(Operators, DifferencesEqualTheirMatrices) {
  Random random(1);
  for (int trial = 0; trial < 60; ++trial) {
    Problem problem{all_regularizers()[trial % all_regularizers().size()]};
    problem.spacing = {2.5, trial % 5 == 0 ? 0.8 : 1, 1};
    const Index3 size =
        random_index(random, {1, 1, 1}, trial % 3 == 0 ? Index3{5, 6, 19} : Index3{1, 21, 50});
    const Index3 tiles =
        random_index(random, {1, 1, 1}, intersect(whole(size), whole({3, 3, 3})).end);
    check_operators(size, tiles, problem, trial % 7 == 0 ? 3 : 1);
  }
}

TEST(Operators, DifferencesEqualTheirMatricesOnTilesOfOnePixel) {
  for (const Regularizer regularizer : all_regularizers()) {
    for (const Index3& size : {Index3{1, 1, 1}, {1, 1, 5}, {1, 5, 1}, {4, 1, 1}, {3, 2, 4}}) {
      check_operators(size, size, {regularizer});
    }
  }
}

TEST(Operators, DenseBlurEqualsItsMatrix) {
  EXPECT_EQ(check_blur(plane, random_psf({1, 4, 5})), 1);
  EXPECT_EQ(check_blur(brick, random_psf({2, 3, 4})), 1);
}

TEST(Operators, SeparableBlurEqualsItsMatrix) {
  EXPECT_EQ(check_blur(plane, low_rank_psf({1, 8, 11}, 1)), 2);
  EXPECT_EQ(check_blur(plane, Psf::gaussian(1.3)), 2);
  EXPECT_EQ(check_blur(brick, low_rank_psf({4, 5, 6}, 1)), 3);
}

TEST(Operators, LowRankBlurEqualsItsMatrix) {
  EXPECT_EQ(check_blur(plane, low_rank_psf({1, 12, 11}, 2)), 4);
  EXPECT_GT(check_blur(brick, low_rank_psf({7, 6, 7}, 2)), 3);
}

TEST(Operators, BoxBlurEqualsItsMatrix) {
  EXPECT_EQ(check_blur(plane, Psf::box(6)), 2);
  EXPECT_EQ(check_blur(plane, Psf::box(17)), 2);
  EXPECT_EQ(check_blur({1, 9, 40}, Psf({1, 2, 38}, Vector(76, 1))), 2);
}

TEST(Operators, SumOfTwoBoxesEqualsItsMatrix) {
  const Index3 size{1, 13, 13};
  Vector weights;
  for_each_pixel(whole(size),
                 [&](const Index3& at) { weights.push_back((at[1] < 6) == (at[2] < 6) ? 1 : 0); });
  EXPECT_EQ(check_blur(plane, Psf(size, weights)), 4);
}

// Sums slide across rows or slices once those are as long as a block.
TEST(Operators, SlidingBoxBlurEqualsItsMatrix) {
  EXPECT_EQ(check_blur({18, 4, 5}, Psf({18, 2, 3}, Vector(108, 1))), 3);
  EXPECT_EQ(check_blur({1, 27, 70}, Psf({1, 6, 3}, Vector(18, 1))), 2);
  EXPECT_EQ(check_blur({14, 7, 9}, Psf({5, 1, 3}, Vector(15, 1))), 2);
}

TEST(Operators, FftBlurEqualsItsMatrix) {
  const std::size_t passes = kernels::fft_is_available() && kernels::device_is_host() ? 0 : 1;
  EXPECT_EQ(check_blur(plane, random_psf({1, 18, 21})), passes);
  EXPECT_EQ(check_blur({7, 8, 9}, random_psf({7, 8, 9})), passes);
}

TEST(Operators, RandomBlursEqualTheirMatrices) {
  Random random(2);
  for (int trial = 0; trial < 80; ++trial) {
    const Index3 size =
        random_index(random, {1, 1, 1}, trial % 3 == 0 ? Index3{5, 6, 9} : Index3{1, 13, 20});
    // Along an axis of one pixel, a PSF may be larger than the image.
    Index3 widest = size;
    std::replace(widest.begin(), widest.end(), 1, 3);
    const Index3 psf_size = random_index(random, {1, 1, 1}, widest);
    Vector weights = trial % 4 == 0 ? low_rank_psf(psf_size, 1).weights()
                                    : random_vector(random, volume(psf_size), -0.2, 1);
    // Sparse PSFs, down to a pure shift.
    for (double& weight : weights) weight *= trial % 5 == 0 && random() % 8 != 0 ? 0 : 1;
    weights.front() += trial % 4 == 0 && trial % 5 != 0 ? 0 : 1;
    const Problem problem{random() % 2 == 0 ? Regularizer::tv : Regularizer::hessian, Fidelity::l1,
                          1.0, Psf(psf_size, weights),
                          random() % 2 == 0 ? Boundary::zero : Boundary::reflect};
    const Index3 tiles =
        random_index(random, {1, 1, 1}, intersect(whole(size), whole({2, 4, 3})).end);
    check_operators(size, tiles, problem, trial % 7 == 0 ? 2 : 1);
  }
}

TEST(Operators, BlursWiderThanTheImageEqualTheirMatrices) {
  check_blur({1, 6, 7}, random_psf({1, 9, 30}));
  check_blur({4, 5, 6}, low_rank_psf({11, 6, 13}, 1));
}

TEST(Operators, GlobalBlurEqualsItsMatrix) {
  if (!kernels::fft_is_available()) GTEST_SKIP() << "it needs a library for the FFT";
  Random random(3);
  for (int trial = 0; trial < 45; ++trial) {
    const Index3 size = random_index(random, {1, 1, 1}, {trial % 2 == 0 ? 5 : 1, 7, 45});
    Problem problem{Regularizer::tv, Fidelity::l2, 1.0,
                    random_psf(random_index(random, {1, 1, 1}, {trial % 2 == 0 ? 6 : 1, 9, 8})),
                    static_cast<Boundary>(trial % 3)};
    const Model model = model_for(size, 1, problem, Precision::float64);
    // The margin lies inside the domain, so that any boundary beyond it will do.
    const Matrix on_domain = blur_matrix(model.size, problem);
    Matrix on_window{on_domain.columns, {}};
    for_each_pixel(model.window, [&](const Index3& at) {
      on_window.rows.push_back(on_domain.rows[offset_in(whole(model.size), at)]);
    });
    const SparseMatrix matrix(on_window);

    const auto blur = global_blur<double>(Communicator(), model, whole(model.size));
    const Vector image = random_vector(random, volume(model.size));
    const kernels::DeviceArray<double> u("u", image);
    const kernels::DeviceArray<double> q("q", volume(size));
    blur->forward(u.data(), q.data());
    ASSERT_LE(largest_difference(q.download(), matrix.times(image)), rounding<double>)
        << "trial " << trial;
    blur->adjoint(q.data(), u.data());
    ASSERT_LE(largest_difference(u.download(), matrix.transpose_times(q.download())),
              rounding<double>)
        << "trial " << trial;
  }
}

TEST(Operators, BlurringAnImageEqualsTheMatrix) {
  // Large enough for several of the default tiles.
  const Image<double> image = picture({1, 200, 400}, 2);
  const std::int64_t pixels = volume(image.size);
  for (const Boundary boundary : {Boundary::reflect, Boundary::zero}) {
    const Psf psf = random_psf({1, 2, 3});
    const SparseMatrix matrix(
        blur_matrix(image.size, {Regularizer::tv, Fidelity::l2, 1.0, psf, boundary}));
    const Vector blurred = blur(Communicator(), image, psf, boundary).values;
    for (int channel = 0; channel < image.channels; ++channel) {
      EXPECT_LE(largest_difference(block(blurred, channel, pixels),
                                   matrix.times(block(image.values, channel, pixels))),
                rounding<double>);
    }
  }
}

TEST(Teams, AreAsWideAsTheEnvironmentAsks) {
  if (!kernels::device_is_host()) GTEST_SKIP() << "a GPU has its own width";
  const char* asked = std::getenv("VARTILE_TEAM_SIZE");
  TileProbe<float> probe(linear_case(plane, {1, 2, 2}, {}, 1));
  EXPECT_EQ(probe.tiles().set().teams.size, asked == nullptr ? 1 : std::stoi(asked))
      << "with " << thread_count() << " threads";
}

}  // namespace
}  // namespace vartile::test

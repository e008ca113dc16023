// Kinds of input that often go wrong, under the default method.

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "support/definitions.hpp"

namespace vartile::test {
namespace {

constexpr Index3 plane{1, 26, 31};
constexpr Index3 grid{1, 2, 2};

Case scaled(Case instance, double origin, double unit) {
  for (double& value : instance.image.values) value = origin + unit * value;
  return instance;
}

std::vector<Case> all_models(const Index3& size, const Index3& tiles, const Psf& psf) {
  return join({cases_without_blur(size, tiles), cases_with_blur(size, tiles, psf)});
}

/// `converted` is `instance` with its samples mapped by x -> origin + unit * x.
void expect_same_after_scaling(const Result<double>& expected, const Case& converted, double origin,
                               double unit) {
  SCOPED_TRACE(converted.name + ", unit " + std::to_string(unit));
  Result<double> result = solve_alone(converted);
  if (converted.problem.fidelity != Fidelity::segmentation) {
    for (double& value : result.image.values) value = (value - origin) / unit;
  }
  EXPECT_EQ(result.stop, expected.stop);
  EXPECT_LE(largest_difference(result.image.values, expected.image.values), 2e-3);
  EXPECT_NEAR(result.inner_iterations, expected.inner_iterations, 0.25 * expected.inner_iterations);
}

TEST(Units, ThatTheRangeNamesDoNotMatter) {
  for (const Case& instance : all_models({1, 18, 21}, grid, Psf::box(3))) {
    const Result<double> expected = solve_alone(instance);
    for (const Range range : {Range{0, 255}, {0, 65535}, {-1000, 3000}, {0, 1e-6}}) {
      Case converted = scaled(instance, range.low, range.high - range.low);
      converted.problem.range = range;
      expect_same_after_scaling(expected, converted, range.low, range.high - range.low);
    }
  }
}

TEST(Units, ThatTheRangeDoesNotNameOnlyScaleAlpha) {
  struct Units {
    double origin;
    double unit;
    double range;
  };
  for (const Case& instance : all_models({1, 18, 21}, grid, Psf::box(3))) {
    if (instance.problem.fidelity == Fidelity::segmentation) continue;
    const Result<double> expected = solve_alone(instance);
    // Floats in their own units, a faint signal on a high pedestal, and 12 bits in a 16-bit file.
    for (const auto [origin, unit, range] :
         {Units{-1000, 4000, 1}, {0, 1e-6, 1}, {30'000, 10, 1}, {0, 4095, 65535}}) {
      if (origin != 0 && instance.problem.boundary == Boundary::zero) continue;
      Case converted = scaled(instance, origin, unit);
      converted.problem.range.high = range;
      if (instance.problem.fidelity == Fidelity::l2) *converted.problem.alpha *= range / unit;
      expect_same_after_scaling(expected, converted, origin, unit);
    }
  }
}

TEST(ConstantImages, ComeBackUnchanged) {
  for (const double value : {0.0, 0.3, -1234.5, 1e-30}) {
    for (Case instance : all_models(plane, grid, random_psf({1, 4, 3}))) {
      const Problem& problem = instance.problem;
      if (problem.fidelity == Fidelity::segmentation) continue;
      if (problem.boundary == Boundary::zero && value != 0) continue;
      for (double& sample : instance.image.values) sample = std::isfinite(sample) ? value : sample;
      for (const Method method : {Method::automatic, Method::paper, Method::cp}) {
        const Result<double> result = solve_alone(instance, {method});
        EXPECT_EQ(largest_difference(result.image.values, Vector(volume(plane), value)), 0)
            << instance.name;
        EXPECT_EQ(result.energy, 0);
        EXPECT_EQ(result.stop, Stop::converged);
      }
    }
  }
}

TEST(ConstantImages, FallIntoTheNearerRegion) {
  for (const auto& [value, region] : {std::pair{0.0, 0.0}, {0.4, 0.0}, {0.55, 1.0}, {1.0, 1.0}}) {
    Case instance = cases_without_blur(plane, grid)[2];
    std::fill(instance.image.values.begin(), instance.image.values.end(), value);
    const Result<double> result = solve_alone(instance);
    EXPECT_LE(largest_difference(result.image.values, Vector(volume(plane), region)), 1e-3)
        << value;
    EXPECT_EQ(result.stop, Stop::converged) << value;
  }
}

TEST(ZeroEnergy, OfAFlatMinimiserIsRecognised) {
  // Noise that never outweighs an edge: the minimiser is u = 0, and relative gaps have no scale.
  Case instance = scaled(cases_without_blur(plane, grid)[2], 0.05, 0.3);
  instance.image.values[100] = 0.55;
  const Result<double> result = solve_alone(instance);
  EXPECT_EQ(result.stop, Stop::converged);
  EXPECT_LE(largest_difference(result.image.values, Vector(volume(plane))), 1e-3);
}

TEST(ThinImages, OfOnePixelKeepIt) {
  for (Case instance : all_models({1, 1, 1}, {1, 1, 1}, Psf::box(3))) {
    if (instance.problem.fidelity == Fidelity::segmentation) continue;
    instance.image.values = {0.1};
    // A zero boundary leaves a ninth of the pixel.
    const double expected = instance.problem.boundary == Boundary::zero ? 0.9 : 0.1;
    const Result<double> result = solve_alone(instance);
    EXPECT_NEAR(result.image.values.at(0), expected, 1e-3 * expected) << instance.name;
  }
}

TEST(ThinImages, ReachTheSameMinimumAlongEveryAxis) {
  constexpr std::int64_t length = 37;
  for (const Case& row : all_models({1, 1, length}, {1, 1, 3}, random_psf({1, 1, 4}))) {
    const Definition model(row);
    const double minimum =
        model.energy_of(solve_alone(row, fixed_iterations(Method::cp, 400)).image);
    for (int axis = 0; axis < axes; ++axis) {
      SCOPED_TRACE(row.name + " along axis " + std::to_string(axis));
      const auto turned = [axis](Index3 size) {
        std::swap(size[axis], size[2]);
        return size;
      };
      Case line = row;
      line.image.size = line.image.part.end = turned(row.image.size);
      line.tiles = turned(row.tiles);
      if (const auto& psf = row.problem.psf)
        line.problem.psf = {turned(psf->size()), psf->weights()};
      const Result<double> result = solve_alone(line);
      EXPECT_EQ(result.stop, Stop::converged);
      EXPECT_NEAR(model.energy_of(result.image), minimum, 3e-3 * std::abs(minimum));
    }
  }
}

TEST(Volumes, OfOneSliceArePlanes) {
  for (const Case& flat : all_models(plane, grid, random_psf({1, 3, 2}))) {
    Case slice = flat;
    slice.problem.spacing[0] = 0.2;
    const Options options = fixed_iterations(Method::automatic, 4);
    EXPECT_TRUE(solve_alone(slice, options).image.values == solve_alone(flat, options).image.values)
        << flat.name;
  }
}

/// A bright block and a single bright pixel, neither in the middle.
Vector shapes() {
  Vector values(volume(plane), 0.2);
  for_each_pixel({{0, 5, 4}, {1, 15, 12}},
                 [&](const Index3& at) { values[offset_in(whole(plane), at)] = 0.8; });
  values[offset_in(whole(plane), {0, 19, 22})] = 1;
  return values;
}

Case blurred_shapes(const Problem& problem) {
  Case instance{"PSF " + spell(problem.psf->size()), {plane, whole(plane), {}}, problem, grid};
  const Vector sharp = shapes();
  for (const MatrixRow& row : blur_matrix(plane, problem).rows) {
    instance.image.values.push_back(dot(row, sharp.data()));
  }
  return instance;
}

TEST(Blur, OriginIsAtHalfTheSizeRoundedDown) {
  // All weight lies one row behind and two columns before the origin (2, 2), so the blur moves the
  // picture down by one and left by two. Deblurring moves it back.
  Vector weights(20);
  weights[3 * 5 + 0] = 1;
  const Problem problem{Regularizer::tv, Fidelity::l1, 10.0, Psf({1, 4, 5}, weights)};
  Case instance{"", {plane, whole(plane), Vector(volume(plane), 0.2)}, problem, grid};
  instance.image.values[offset_in(whole(plane), {0, 11, 10})] = 1;
  Vector expected(volume(plane), 0.2);
  expected[offset_in(whole(plane), {0, 10, 12})] = 1;
  EXPECT_LE(largest_difference(solve_alone(instance).image.values, expected), 0.01);
}

TEST(Blur, EvenAndAsymmetricPsfsNeitherShiftNorFlip) {
  Vector comet(24, 0.01);
  comet[0] = 1;
  comet[7] = 0.5;
  for (const Psf& psf : {Psf::box(2), random_psf({1, 4, 5}), Psf({1, 4, 6}, comet)}) {
    for (const Boundary boundary : {Boundary::reflect, Boundary::zero}) {
      const Case instance = blurred_shapes({Regularizer::tv, Fidelity::l1, 50.0, psf, boundary});
      const Result<double> result = solve_alone(instance);
      EXPECT_EQ(result.stop, Stop::converged) << instance.name;
      EXPECT_LE(largest_difference(result.image.values, shapes()), 0.05) << instance.name;
    }
  }
}

TEST(Blur, UnknownPixelsDoNotSpread) {
  for (const Psf& psf : {random_psf({1, 4, 5}), Psf::box(5), random_psf({1, 18, 19})}) {
    Case instance = blurred_shapes({Regularizer::tv, Fidelity::l1, 100.0, psf});
    for (const Index3& pixel : {Index3{0, 0, 0}, {0, 13, 15}, {0, 9, 8}, {0, 25, 14}}) {
      instance.image.values[offset_in(whole(plane), pixel)] = pixel[1] == 9 ? INFINITY : NAN;
    }
    EXPECT_LE(largest_difference(solve_alone(instance).image.values, shapes()), 0.05)
        << instance.name;
  }
}

TEST(Inpainting, ContinuesAnEdgeThroughAHoleOf200Pixels) {
  const Index3 size{1, 240, 240};
  Image<double> image{size, whole(size), {}};
  Vector expected;
  for_each_pixel(image.part, [&](const Index3& at) {
    expected.push_back(at[2] < 90 ? 0.9 : 0.2);
    image.values.push_back(contains({{0, 20, 20}, {1, 220, 220}}, at) ? NAN : expected.back());
  });
  const Case instance{"", image, {Regularizer::tv, Fidelity::l1, 10.0}, grid};
  const Result<double> result = solve_alone(instance);
  EXPECT_EQ(result.stop, Stop::converged);
  // The straight edge is the minimiser: each row must fall by 0.7.
  EXPECT_NEAR(Definition(instance).energy_of(result.image), 240 * 0.7, 1e-3 * 240 * 0.7);
  double error = 0;
  for (std::size_t i = 0; i < expected.size(); ++i) {
    error += std::abs(result.image.values[i] - expected[i]) / (200 * 200);
  }
  EXPECT_LE(error, 0.01);
}

TEST(Inpainting, StartsAWideHoleCloseToItsFilling) {
  const Index3 size{1, 90, 101};
  Image<double> image{size, whole(size), {}};
  Vector ramp;
  for_each_pixel(image.part, [&](const Index3& at) {
    ramp.push_back(-300 + 4.0 * at[1] + 6.0 * at[2]);
    image.values.push_back(contains({{0, 16, 20}, {1, 72, 80}}, at) ? NAN : ramp.back());
  });
  const Case instance{"", image, {Regularizer::hessian, Fidelity::l1, 10.0}, grid};
  // Ten local iterations carry nothing to the middle of the hole, so it is the start's doing.
  const Result<double> result = solve_alone(instance, fixed_iterations(Method::automatic, 1));
  EXPECT_LE(largest_difference(result.image.values, ramp), 10);
}

double mean_jump_across_cuts(const Image<double>& image, const Index3& tiles) {
  double sum = 0;
  int count = 0;
  for (const Box& core : cores_of(image.size, tiles)) {
    for (int a = 0; a < axes; ++a) {
      if (core.begin[a] == 0) continue;
      Box edge = core;
      edge.end[a] = edge.begin[a] + 1;
      for_each_pixel(edge, [&](Index3 pixel) {
        const double inside = image.values[offset_in(image.part, pixel)];
        --pixel[a];
        sum += std::abs(inside - image.values[offset_in(image.part, pixel)]);
        ++count;
      });
    }
  }
  return sum / count;
}

TEST(TileEdges, LeaveNoTraceAtTheDefaultTolerance) {
  constexpr double invisible = 0.25 / 255;
  const Index3 size{1, 96, 112};
  const Index3 tiles{1, 3, 4};
  const std::vector<Case> plain = cases_without_blur(size, tiles);
  const auto extra_jump = [&](const Case& instance, const Options& options) {
    const Options undivided{Method::automatic, Precision::float32, Index3{1, 1, 1}};
    return mean_jump_across_cuts(solve_alone(instance, options).image, tiles) -
           mean_jump_across_cuts(solve_alone(instance, undivided).image, tiles);
  };
  for (const Case& instance : {plain[0], plain[1], plain[2], plain[3], plain[6], plain[7],
                               cases_with_blur(size, tiles, Psf::box(5))[0]}) {
    EXPECT_NEAR(extra_jump(instance, {}), 0, invisible) << instance.name;
  }

  Options untied = fixed_iterations(Method::automatic, 20);
  untied.eta = 1e-9;
  EXPECT_GT(extra_jump(plain[0], untied), 2 * invisible) << "this test cannot see a seam";
}

}  // namespace
}  // namespace vartile::test

// The method of J. Park, arXiv:2002.10070: its steps, and what its appendix proves of them.

#include <gtest/gtest.h>

#include <cmath>

#include "solver/algorithms/paper.hpp"
#include "support/sequential_solver.hpp"
#include "support/tile_probe.hpp"

namespace vartile::test {
namespace {

constexpr Index3 plane{1, 14, 19};
constexpr Index3 grid{1, 2, 3};

struct PaperRow {
  Case instance;
  SequentialSolver::Settings settings;
  double tolerance;
};

std::vector<PaperRow> paper_rows() {
  Problem segmentation{Regularizer::tv, Fidelity::segmentation, 10.0};
  segmentation.c1 = 0.6;
  segmentation.c2 = 0.1;
  const Problem deblurring{Regularizer::tv, Fidelity::l1, 10.0, Psf::box(5), Boundary::zero};
  const Problem denoising{Regularizer::hessian, Fidelity::l1, 1.0};
  return {{{"segmentation", picture(plane), segmentation, grid}, {8, 1, 10}, 1e-4},
          {{"deblurring", picture(plane), deblurring, grid}, {9, 10, 50}, 1e-3},
          {{"denoising", picture(plane), denoising, grid}, {65, 20, 50}, 1e-3}};
}

TEST(PaperMethod, FollowsTheSequentialSolverToItsStop) {
  for (const auto& [instance, settings, tolerance] : paper_rows()) {
    SCOPED_TRACE(instance.name);
    SequentialSolver plain(instance, settings);
    Vector expected;
    for (bool stop = false; !stop; expected.push_back(plain.energy())) {
      stop = plain.iterate() < tolerance;
    }
    Vector energies;
    Options options{Method::paper, Precision::float64};
    options.observer = [&](const Progress& now) { energies.push_back(now.energy.value_or(NAN)); };
    const Result<double> result = solve_alone(instance, options);
    EXPECT_EQ(result.stop, Stop::converged);
    EXPECT_EQ(result.inner_iterations, expected.size() * settings.inner_iterations);
    EXPECT_LE(largest_difference(energies, expected), 1e-9);
    EXPECT_LE(largest_difference(result.image.values, plain.image()), 1e-10);
  }
}

TEST(PaperMethod, FollowsTheSequentialSolverForEveryModel) {
  const Index3 brick{5, 6, 7};
  for (const Case& instance :
       join({cases_without_blur({1, 29, 19}, grid), cases_without_blur(brick, {2, 3, 2}),
             cases_without_blur(plane, grid, 3), cases_without_blur({1, 1, 9}, {1, 1, 4}),
             cases_with_blur(plane, grid, random_psf({1, 4, 3}), 2),
             cases_with_blur(plane, {1, 5, 4}, Psf::box(12)),
             cases_with_blur(plane, grid, random_psf(plane), 2),
             cases_with_blur(brick, {2, 2, 2}, random_psf({3, 2, 4}))})) {
    SCOPED_TRACE(instance.name);
    const Model model = model_for(instance.image.size, 1, instance.problem, Precision::float64);
    SequentialSolver plain(instance, {paper_squared_norm(model), 3, 13});
    Options options = fixed_iterations(Method::paper, 3);
    options.eta = 3;
    options.inner_iterations = 13;
    for (int n = 0; n < 3; ++n) plain.iterate();
    for (const Precision precision : {Precision::float64, Precision::float32}) {
      options.precision = precision;
      const double rounding = precision == Precision::float32 ? 2e-5 : 1e-12;
      const Result<double> result = solve_alone(instance, options);
      EXPECT_EQ(result.stop, Stop::iteration_limit);
      EXPECT_LE(largest_difference(result.image.values, plain.image()), rounding);
      EXPECT_NEAR(result.energy, plain.energy(), rounding * std::abs(plain.energy()));
    }
  }
}

/// The tiles of a case, with the variables of all tiles joined into vectors of the paper's
/// product space.
class ProductSpace {
 public:
  explicit ProductSpace(const Case& instance) : probe_(instance), model_(instance) {
    for (const Box& core : cores_of(instance.image.size, instance.tiles)) {
      domains_.push_back(model_.pixels_read_by(core));
    }
  }

  TileProbe<double>& probe() { return probe_; }

  /// Gives each tile `image(tile)` on its essential domain, and averages.
  Vector set(const std::function<Vector(int)>& image) {
    for (int tile = 0; tile < count(); ++tile) {
      probe_.write(tile, probe_.array(kernels::Field::u), image(tile), domains_[tile]);
    }
    probe_.step(0, 0);
    return joined([&](int tile) { return probe_.read(tile, probe_.array(kernels::Field::u)); });
  }

  /// P_B u
  Vector average() {
    return joined([&](int tile) {
      return probe_.read_shared(tile, shared().consensus,
                                probe_.read(tile, probe_.array(kernels::Field::u)));
    });
  }
  /// (I - P_B) u
  Vector jumps() { return on_overlap(shared().value); }
  Vector multiplier() { return on_overlap(shared().multiplier); }

  /// For each pixel, the sum over the tiles: zero for a vector that is orthogonal to ker B.
  [[nodiscard]] Vector sum_over_tiles(const Vector& vector) const {
    Vector sum(model_.f.size());
    for (std::size_t i = 0; i < vector.size(); ++i) sum[i % sum.size()] += vector[i];
    return sum;
  }

  void iterate(double eta, int inner_iterations) {
    probe_.iterate(accelerated_plan(paper_squared_norm(probe_.model()), eta, inner_iterations));
  }

 private:
  [[nodiscard]] int count() const { return static_cast<int>(domains_.size()); }
  const kernels::SharedPixels<double>& shared() { return probe_.tiles().set().shared; }

  Vector on_overlap(const double* slots) {
    return joined(
        [&](int tile) { return probe_.read_shared(tile, slots, Vector(model_.f.size())); });
  }

  Vector joined(const std::function<Vector(int)>& of_tile) {
    Vector all;
    for (int tile = 0; tile < count(); ++tile) {
      const Vector values = of_tile(tile);
      for (std::size_t i = 0; i < values.size(); ++i) {
        all.push_back(values[i] * domains_[tile][i % model_.pixels]);
      }
    }
    return all;
  }

  TileProbe<double> probe_;
  Definition model_;
  std::vector<std::vector<std::uint8_t>> domains_;
};

Vector minus(Vector left, const Vector& right) {
  for (std::size_t i = 0; i < left.size(); ++i) left[i] -= right[i];
  return left;
}

double squared_distance(const Vector& left, const Vector& right) {
  return dot(minus(left, right), minus(left, right));
}

std::vector<Case> overlapping_cases() {
  return join({cases_without_blur(plane, grid, 2),
               cases_with_blur(plane, {1, 4, 5}, random_psf({1, 10, 11})),
               cases_with_blur({5, 6, 7}, {2, 3, 2}, random_psf({3, 2, 4}))});
}

TEST(Decomposition, LocalEnergiesAddUpToTheEnergy) {
  Random random(1);
  for (const Case& instance : overlapping_cases()) {
    SCOPED_TRACE(instance.name);
    const Definition model(instance);
    const Vector u = random_vector(random, static_cast<std::int64_t>(model.f.size()));
    // Each tile sees u on its essential domain alone.
    ProductSpace space(instance);
    space.set([&](int /*tile*/) -> const Vector& { return u; });
    const kernels::Sums sums = measure_energy(space.probe().tiles());
    const double energy = model.energy_on(model.frame, u);
    EXPECT_NEAR(sums.regularizer + sums.data, energy, 1e-12 * energy);
  }
}

TEST(Decomposition, AveragingIsTheOrthogonalProjectionOntoEqualCopies) {
  Random random(2);
  for (const Case& instance : overlapping_cases()) {
    SCOPED_TRACE(instance.name);
    const auto length = static_cast<std::int64_t>(instance.image.values.size());
    const auto any_image = [&](int /*tile*/) { return random_vector(random, length); };
    ProductSpace space(instance);
    const Vector x = space.set(any_image);
    const Vector projected_x = space.average();
    EXPECT_GT(squared_distance(x, projected_x), 1);
    EXPECT_LE(largest_difference(space.jumps(), minus(x, projected_x)), 1e-14);

    const Vector y = space.set(any_image);
    EXPECT_NEAR(dot(projected_x, y), dot(x, space.average()), 1e-11) << "not symmetric";

    space.set([&](int tile) {
      return Vector(projected_x.begin() + tile * length, projected_x.begin() + (tile + 1) * length);
    });
    EXPECT_EQ(space.average(), projected_x) << "not idempotent";

    const Vector image = any_image(0);
    const Vector equal_copies = space.set([&](int /*tile*/) -> const Vector& { return image; });
    EXPECT_EQ(space.average(), equal_copies) << "ker B is not kept";
    EXPECT_NEAR(dot(minus(x, projected_x), equal_copies), 0, 1e-11);
  }
}

TEST(Decomposition, MultiplierStaysOrthogonalToEqualCopies) {
  for (const Case& instance : overlapping_cases()) {
    ProductSpace space(instance);
    for (int n = 0; n < 6; ++n) {
      space.iterate(10, 5);
      const Vector multiplier = space.multiplier();
      const Vector sums = space.sum_over_tiles(multiplier);
      EXPECT_GT(dot(multiplier, multiplier), 0.01) << instance.name;
      EXPECT_LE(dot(sums, sums), 1e-24) << instance.name;
    }
  }
}

TEST(Decomposition, AccurateLocalSolvesConvergeAsTheTheoremsSay) {
  constexpr int steps = 15;
  constexpr double eta = 5;
  const Index3 size{1, 8, 10};
  const std::vector<Case> plain = cases_without_blur(size, {1, 2, 2});
  for (const Case& instance :
       {plain[0], plain[2], plain[7], cases_with_blur(size, {1, 2, 2}, Psf::box(3))[1]}) {
    SCOPED_TRACE(instance.name);
    using Iterate = std::pair<Vector, Vector>;
    const auto distance = [&](const Iterate& left, const Iterate& right) {
      return eta * squared_distance(left.first, right.first) +
             squared_distance(left.second, right.second) / eta;
    };
    ProductSpace space(instance);
    const auto advance = [&](int outer, int inner) {
      for (int n = 0; n < outer; ++n) space.iterate(eta, inner);
      return Iterate(space.average(), space.multiplier());
    };
    std::vector<Iterate> iterates{advance(0, 0)};
    for (int n = 0; n < steps; ++n) iterates.push_back(advance(1, 1500));
    const Iterate limit = advance(600, 50);
    const double e_0 = distance(iterates[0], limit);
    ASSERT_LE(distance(limit, advance(1, 1500)), 1e-7 * e_0) << "no critical point";

    const double inexactness = 1e-6 * e_0;
    for (int n = 0; n < steps; ++n) {
      const double d_n = distance(iterates[n], iterates[n + 1]);
      EXPECT_LE(d_n, distance(iterates[n], limit) - distance(iterates[n + 1], limit) + inexactness)
          << "e_n falls by less than d_n at " << n;
      EXPECT_LE(d_n, e_0 / (n + 1)) << "the rate bound fails at " << n;
      EXPECT_LE(d_n, n > 0 ? distance(iterates[n - 1], iterates[n]) : e_0) << "d_n rises at " << n;
    }
  }
}

}  // namespace
}  // namespace vartile::test

// Results must not depend on ranks, threads, teams or the caller's division of the image. The run
// on one rank and one thread records a digest of each result, and all other runs compare with it.

#include <gtest/gtest.h>

#include <cstdlib>
#include <fstream>
#include <sstream>
#include <string_view>

#include "parallel/redistribute.hpp"
#include "solver/blur_image.hpp"
#include "support/cases.hpp"

namespace vartile::test {
namespace {

/// A text that changes with any bit of the result that `communicator` computes.
using Digest = std::function<std::string(const Communicator& communicator)>;

void expect_recorded(const std::string& name, const Digest& digest) {
  const Communicator world(MPI_COMM_WORLD);
  const char* record_in = std::getenv("VARTILE_RECORD_DIGESTS");
  const char* recorded_in = std::getenv("VARTILE_RECORDED_DIGESTS");
  std::string expected;
  if (recorded_in != nullptr) {
    std::getline(std::ifstream(std::string(recorded_in) + "/" + name), expected);
  } else {
    expected = digest(Communicator(MPI_COMM_SELF));
  }
  if (record_in != nullptr) std::ofstream(std::string(record_in) + "/" + name) << expected;
  EXPECT_EQ(digest(world), expected) << name;
}

template <class Sample>
Image<Sample> my_part(const Communicator& ranks, const Image<double>& image, const Box& part) {
  const Image<double> mine = crop(image, ranks.size() == 1 ? image.part : part);
  return {mine.size, mine.part, {mine.values.begin(), mine.values.end()}, mine.channels};
}

template <class Sample>
std::size_t hash_of(const Communicator& ranks, const Image<Sample>& image) {
  const std::vector<Sample> all = fetch_part(ranks, image, whole(image.size)).values;
  return std::hash<std::string_view>()(
      {reinterpret_cast<const char*>(all.data()), all.size() * sizeof(Sample)});
}

template <class Sample>
std::string digest_of_solve(const Communicator& ranks, const Case& instance, Options options,
                            unsigned seed) {
  std::ostringstream text;
  text << std::hexfloat;
  options.observer = [&](const Progress& progress) {
    text << progress.energy.value_or(0) << ' ' << progress.gap.value_or(0) << ' ';
  };
  const Index3& size = instance.image.size;
  const Box part = seed % 3 == 0 ? preferred_part(ranks.handle(), size, instance.problem, options)
                                 : random_part(size, ranks.rank(), ranks.size(), seed);
  const Result<Sample> result = solve(ranks.handle(), my_part<Sample>(ranks, instance.image, part),
                                      instance.problem, options);
  EXPECT_TRUE(result.image.part == part) << instance.name;
  text << result.energy << ' ' << result.gap.value_or(0) << ' ' << result.problem.alpha.value_or(0)
       << ' ' << result.problem.c1.value_or(0) << ' ' << result.inner_iterations << ' '
       << spell(result.tiles) << ' ' << hash_of(ranks, result.image);
  return text.str();
}

/// Takes turns with the precisions, the sample types and the caller's parts.
void expect_identical_with(Options options, const std::vector<Case>& cases) {
  unsigned turn = static_cast<unsigned>(options.method);
  for (const Case& instance : cases) {
    options.precision = ++turn % 5 < 3 ? Precision::float32 : Precision::float64;
    options.tiles = volume(instance.tiles) > 0 ? std::optional(instance.tiles) : std::nullopt;
    std::string name = testing::UnitTest::GetInstance()->current_test_info()->name();
    name += ", method " + std::to_string(static_cast<int>(options.method)) + ", " + instance.name;
    expect_recorded(name, [&](const Communicator& ranks) {
      return turn % 4 == 0 ? digest_of_solve<double>(ranks, instance, options, turn)
                           : digest_of_solve<float>(ranks, instance, options, turn);
    });
  }
}

void expect_identical(const std::vector<Case>& cases,
                      const std::vector<Method>& methods = {Method::automatic, Method::paper}) {
  for (const Method method : methods) {
    Options options = fixed_iterations(method, 3);
    options.inner_iterations = 7;
    expect_identical_with(options, cases);
  }
}

constexpr Index3 plane{1, 43, 61};
constexpr Index3 brick{11, 13, 17};
constexpr Index3 default_tiles{};

TEST(Identity, UnevenPlanes) {
  expect_identical(join({cases_without_blur(plane, {1, 3, 5}),
                         cases_with_blur(plane, {1, 4, 3}, random_psf({1, 4, 3}))}));
}

TEST(Identity, Volumes) {
  const std::vector<Case> all = cases_without_blur(brick, {3, 2, 3});
  expect_identical(join({{all[0], all[2], all[4], all[7]},
                         cases_with_blur(brick, {2, 3, 2}, low_rank_psf({3, 4, 5}, 1))}));
}

TEST(Identity, CoupledChannels) {
  expect_identical({cases_without_blur(plane, {1, 3, 3}, 3)[0],
                    cases_without_blur(brick, {2, 2, 2}, 2)[7],
                    cases_with_blur(plane, {1, 2, 4}, Psf::box(5), 2)[1]});
}

TEST(Identity, BlurWiderThanATile) {
  expect_identical({cases_with_blur({1, 23, 25}, {1, 5, 6}, Psf::box(17))[0],
                    cases_with_blur({1, 23, 25}, {1, 4, 3}, random_psf({1, 18, 21}))[1],
                    cases_with_blur({7, 8, 9}, {3, 2, 2}, random_psf({7, 8, 9}))[3]});
}

// A sliding sum would round differently if it ever met what another tile has left behind.
TEST(Identity, SlidingSums) {
  expect_identical(cases_with_blur({1, 70, 170}, {1, 4, 3}, Psf::box(8)));
}

TEST(Identity, HolesWideEnoughForACoarseStart) {
  std::vector<Case> cases{cases_without_blur({1, 75, 90}, {1, 3, 4})[0],
                          cases_without_blur({18, 21, 23}, {2, 2, 3}, 2)[0]};
  for (Case& instance : cases) {
    Image<double>& image = instance.image;
    for_each_pixel(intersect(image.part, {{0, 3, 5}, {13, 60, 70}}),
                   [&](const Index3& pixel) { image.values[offset_in(image.part, pixel)] = NAN; });
  }
  expect_identical(cases, {Method::automatic});
}

TEST(Identity, SmoothingWideEnoughForACoarseStart) {
  std::vector<Case> cases{cases_without_blur({1, 131, 141}, {1, 3, 4})[0],
                          cases_without_blur({17, 21, 23}, {2, 2, 3}, 2)[0]};
  cases[0].problem.alpha = cases[1].problem.alpha = 0.5;
  cases[1].problem.regularizer = Regularizer::hessian;
  expect_identical(cases, {Method::automatic});
}

TEST(Identity, PackedDualVariable) {
  std::vector<Case> cases(2, cases_without_blur({17, 21, 39}, {2, 2, 2})[0]);
  cases[1].problem.regularizer = Regularizer::hessian;
  cases[1].name += ", Hessian";
  expect_identical_with({}, cases);
}

TEST(Identity, FurtherTerms) {
  expect_identical(cases_with_terms({1, 23, 31}, {1, 3, 3}), {Method::automatic});
}

// Twelve iterations include a renewal of the steps; one grid divides the rows, and one does not.
TEST(Identity, GlobalBlurs) {
  std::vector<Case> cases;
  for (const Boundary boundary : {Boundary::reflect, Boundary::zero, Boundary::unknown}) {
    for (const Index3& tiles : {Index3{2, 3, 1}, Index3{1, 2, 3}}) {
      Case instance = cases_with_blur({9, 14, 40}, tiles, random_psf({4, 19, 7}))[tiles[0] + 1];
      instance.name += ", boundary " + std::to_string(static_cast<int>(boundary));
      instance.problem.fidelity = Fidelity::poisson;
      instance.problem.boundary = boundary;
      instance.problem.skip_nodata = true;
      cases.push_back(instance);
    }
  }
  expect_identical(cases, {Method::automatic});
}

TEST(Identity, MoreRanksThanTiles) {
  expect_identical({cases_without_blur(plane, {1, 1, 2})[1],
                    cases_without_blur(plane, {1, 1, 1})[6],
                    cases_without_blur({1, 1, 3}, {1, 1, 3})[0],
                    cases_with_blur(plane, {1, 3, 1}, Psf::gaussian(1.0))[0]});
}

TEST(Identity, UndividedMethod) {
  // The second image is large enough for threads to share its one tile.
  expect_identical({cases_without_blur(plane, default_tiles)[2],
                    cases_without_blur({1, 270, 250}, default_tiles)[7],
                    cases_with_blur({1, 270, 250}, default_tiles, Psf::box(9))[0]},
                   {Method::cp});
}

TEST(Identity, DefaultTilesAndParameters) {
  std::vector<Case> cases = cases_without_blur({1, 300, 420}, default_tiles);
  cases.resize(4);
  for (Case& instance : cases) instance.problem = {Regularizer::tv, instance.problem.fidelity};
  expect_identical(cases, {Method::automatic});
}

TEST(Identity, StoppingByTolerance) {
  const std::vector<Case> all = cases_without_blur({1, 21, 26}, {1, 3, 3});
  for (const Method method : {Method::automatic, Method::paper}) {
    Options options{method};
    options.tolerance = 0.01;
    expect_identical_with(
        options, {all[0], all[1], all[2], cases_with_blur(plane, {1, 2, 4}, Psf::box(3))[0]});
  }
}

TEST(Identity, Blurring) {
  const Image<double> image = picture({1, 270, 400});
  expect_recorded("Blurring", [&](const Communicator& ranks) {
    const Box part = random_part(image.size, ranks.rank(), ranks.size(), 1);
    const Image<float> blurred =
        blur(ranks, my_part<float>(ranks, image, part), Psf::gaussian(1.5), Boundary::reflect);
    return std::to_string(hash_of(ranks, blurred));
  });
}

}  // namespace
}  // namespace vartile::test

// A Solver on Kokkos Views and across ranks, against one on a whole Image.

#include <gmock/gmock.h>

#include <Kokkos_Core.hpp>
#include <algorithm>

#include "parallel/communicator.hpp"
#include "support/cases.hpp"
#include "vartile/solver.hpp"

namespace vartile::test {
namespace {

using View = Kokkos::View<double****, Kokkos::LayoutRight>;

View view_of(const Image<double>& image) {
  const Index3 size = extent(image.part);
  View view("vartile::test::view", image.channels, size[0], size[1], size[2]);
  const auto host = Kokkos::create_mirror_view(view);
  std::copy(image.values.begin(), image.values.end(), host.data());
  Kokkos::deep_copy(view, host);
  return view;
}

Vector values_of(const View& view) {
  const auto host = Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), view);
  return {host.data(), host.data() + host.size()};
}

TEST(SolverOnRanks, GivesTheBitsOfOneRankOnViewsAndOnImages) {
  const Communicator world(MPI_COMM_WORLD);
  const Index3 plane{1, 67, 70};
  const std::vector<Case> plain = cases_without_blur(plane, {1, 1, 2});
  const std::vector<Case> global = cases_with_blur(plane, {1, 3, 2}, random_psf({1, 15, 16}));
  std::vector<Case> cases = join({{cases_without_blur({7, 9, 11}, {2, 2, 2}, 2)[7]},
                                  {plain[0], plain[3], plain[5]},
                                  {cases_with_blur(plane, {1, 3, 2}, random_psf({1, 4, 3}))[2]},
                                  {global[1], global[0], global[0]}});
  cases.back().problem.boundary = Boundary::unknown;
  cases.push_back({"open alpha", picture(plane), {}, {1, 2, 2}});
  unsigned seed = 0;
  for (const auto& [name, image, problem, tiles] : cases) {
    SCOPED_TRACE(name);
    const Options options{Method::automatic, Precision::float32, tiles, {}, 2};
    Solver<double> alone(MPI_COMM_SELF, image.size, problem, options, image.channels);
    Solver<double> on_views(MPI_COMM_WORLD, image.size, problem, options, image.channels);
    Solver<double> on_images(MPI_COMM_WORLD, image.size, problem, options, image.channels);
    const Box any_part = random_part(image.size, world.rank(), world.size(), ++seed);
    Image<double> data = image;
    for (int round = 0; round < 3; ++round) {
      const View view = view_of(crop(data, on_views.part()));
      alone.set_data(data);
      on_views.set_data(view);
      on_images.set_data(crop(data, any_part));
      Kokkos::deep_copy(view, 0.5);
      if (round == 2) {
        Image<double> start = data;
        std::fill(start.values.begin(), start.values.end(), 0.5);
        alone.start_from(start);
        on_views.start_from(view);
        on_images.start_from(crop(start, any_part));
      }
      const double energy = alone.run().energy;
      EXPECT_EQ(on_views.run().energy, energy);
      EXPECT_EQ(on_images.run().energy, energy);
      EXPECT_EQ(on_views.measure().gap, alone.measure().gap);
      on_views.result(view);
      EXPECT_EQ(values_of(view), crop(alone.result(), on_views.part()).values);
      EXPECT_EQ(on_images.result().values, crop(alone.result(), any_part).values);
      for (double& value : data.values) value *= 1 + value / 8;
    }
  }
}

template <class Call>
void expect_refusal(const std::string& cause, const Call& call) {
  EXPECT_THAT(call, testing::ThrowsMessage<InputError>(testing::HasSubstr(cause)));
}

TEST(SolverOnRanks, NamesAMistakeOnAllRanksAndGoesOn) {
  const Communicator world(MPI_COMM_WORLD);
  const Index3 size{1, 30, 40};
  const Problem problem{Regularizer::tv, Fidelity::l2, 8.0};
  const Options options{Method::automatic, Precision::float32, Index3{1, 3, 1}};
  expect_refusal("pixels on each side", [&] {
    const Solver<double> empty(MPI_COMM_WORLD, {1, 0, 4}, problem);
  });
  Solver<double> solver(MPI_COMM_WORLD, size, problem, options);
  const Index3 mine = extent(solver.part());
  const std::int64_t surplus = world.rank() + 1 == world.size() ? 1 : 0;
  const Kokkos::View<double*> too_long("too long", volume(mine) + surplus);
  const Kokkos::View<double**, Kokkos::LayoutRight> transposed("transposed", mine[2], mine[1]);
  const Kokkos::View<double**, Kokkos::LayoutLeft> by_columns("by columns", mine[1], mine[2]);
  const Image<double> other = picture({1, 30, 41});
  expect_refusal("no data yet", [&] { solver.run(); });
  expect_refusal("alpha must be a positive", [&] { solver.set_alpha(surplus > 0 ? 0 : 1); });
  expect_refusal("has the extents", [&] { solver.set_data(too_long); });
  expect_refusal("has the extents", [&] { solver.set_data(transposed); });
  expect_refusal("LayoutRight", [&] { solver.set_data(by_columns); });
  expect_refusal("made for 1x30x40",
                 [&] { solver.set_data(crop(other, world.is_root() ? other.part : Box{})); });

  solver.set_data(crop(picture(size), solver.part()));
  solver.set_alpha(1e30);
  expect_refusal("out of scale", [&] { solver.run(); });
  solver.set_alpha(8);
  EXPECT_LE(solver.run().gap.value(), 1e-3);
}

}  // namespace
}  // namespace vartile::test

#include "parallel/communicator.hpp"

#include <gmock/gmock.h>

#include "parallel/redistribute.hpp"
#include "support/cases.hpp"
#include "vartile/error.hpp"

namespace vartile {
namespace {

TEST(Communicator, GathersUnequalCountsInRankOrder) {
  const Communicator world(MPI_COMM_WORLD);
  std::vector<int> expected;
  for (int rank = 0; rank < world.size(); ++rank) expected.insert(expected.end(), rank, rank);
  EXPECT_EQ(world.gather(std::vector<int>(world.rank(), world.rank())), expected);
}

TEST(Communicator, AnErrorOnOneRankReachesAll) {
  const Communicator world(MPI_COMM_WORLD);
  const auto fail_on_last_rank = [&] {
    world.together([&] {
      if (world.rank() == world.size() - 1) throw InputError("the cause");
    });
  };
  EXPECT_THAT(fail_on_last_rank, testing::ThrowsMessage<InputError>(testing::StrEq("the cause")));
}

TEST(Redistribute, MovesEachPixelBetweenAnyTwoDivisions) {
  const Communicator world(MPI_COMM_WORLD);
  test::Random random(1);
  for (unsigned trial = 0; trial < 40; ++trial) {
    const Index3 size = test::random_index(random, {1, 1, 1}, {3, 9, 12});
    const int channels = 1 + static_cast<int>(trial % 3);
    const Image<double> image{size, whole(size),
                              test::random_vector(random, volume(size) * channels), channels};
    const Box from = test::random_part(size, world.rank(), world.size(), trial);
    const Box to = test::random_part(size, world.rank(), world.size(), trial + trial % 4);
    EXPECT_EQ(redistribute(world, test::crop(image, from), to).values,
              test::crop(image, to).values);
    EXPECT_EQ(fetch_part(world, test::crop(image, from), image.part).values, image.values);
  }
}

}  // namespace
}  // namespace vartile

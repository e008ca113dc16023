#include "parallel/communicator.hpp"

#include <gmock/gmock.h>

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

}  // namespace
}  // namespace vartile

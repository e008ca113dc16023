#include "parallel/communicator.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/communication_hook.hpp"
#include "parallel/exact_sum.hpp"
#include "parallel/redistribute.hpp"
#include "parallel/work_queue.hpp"
#include "solver/runtime.hpp"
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

TEST(WorkQueue, GivesEachItemOnceAndAllToTheRankThatAsks) {
  const Communicator world(MPI_COMM_WORLD);
  WorkQueue queue(world);
  for (const int idle_ranks : {0, world.size() - 1}) {
    queue.fill(5, 1005);
    std::vector<std::int64_t> taken;
    while (const auto item = world.rank() < idle_ranks ? std::nullopt : queue.take())
      taken.push_back(*item);
    taken = world.gather(taken);
    std::sort(taken.begin(), taken.end());
    std::vector<std::int64_t> all(1000);
    std::iota(all.begin(), all.end(), 5);
    EXPECT_EQ(taken, all);
  }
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

TEST(ExactSum, DependsNeitherOnTheOrderNorOnTheRanks) {
  const Communicator world(MPI_COMM_WORLD);
  test::Random random(2);
  std::vector<double> terms = test::random_vector(random, 999);
  for (double& term : terms)
    term = std::ldexp(term, static_cast<int>(test::random_integer(random, -20, 20)));
  const double expected = sum_exactly({}, terms, 1)[0];
  EXPECT_NEAR(expected, static_cast<double>(std::accumulate(terms.begin(), terms.end(), 0.0L)),
              1e-15 * std::abs(expected));

  std::shuffle(terms.begin(), terms.end(), random);
  std::vector<double> mine;
  for (std::size_t i = world.rank(); i < terms.size(); i += world.size())
    mine.insert(mine.end(), {terms[i], 0, i == 5 ? NAN : 1});
  EXPECT_THAT(sum_exactly(world, mine, 3), testing::ElementsAre(expected, 0, INFINITY));
  EXPECT_EQ(sum_exactly({}, {1e16, 1, -1e16}, 1)[0], 1);
}

TEST(Ranks, OnCpusThatRoundDifferentlyGetAWarning) {
  const Communicator world(MPI_COMM_WORLD);
  EXPECT_TRUE(warnings_about_ranks(world).empty());
  EXPECT_EQ(warnings_about_ranks(world, world.rank() / 2).size(), world.size() > 2 ? 1 : 0);
}

TEST(CommunicationHook, StartsOnceTheFirstTilesAreDoneAndThenAdvances) {
  std::string calls;
  kernels::CommunicationHook hook(
      2, [&] { calls += 's'; }, [&] { calls += 'a'; });
  hook.after_tile(0);
  hook.after_tile(2);
  std::thread([&] { hook.after_tile(1); }).join();
  EXPECT_EQ(calls, "") << "only the launching thread may call MPI";
  hook.after_tile(3);
  hook.after_tile(4);
  hook.after_launch();
  EXPECT_EQ(calls, "saa");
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

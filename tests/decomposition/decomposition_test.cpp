#include <gtest/gtest.h>

#include <map>
#include <set>

#include "model/limits.hpp"
#include "solver/algorithms/algorithm.hpp"
#include "solver/memory_estimate.hpp"
#include "support/definitions.hpp"
#include "support/tile_probe.hpp"

namespace vartile::test {
namespace {

TEST(TileGrid, CutsAnAxisAtTheFloorOfEqualShares) {
  Random random(1);
  for (int trial = 0; trial < 200; ++trial) {
    const Index3 size = random_index(random, {1, 1, 1}, {5, 9, 40});
    const TileGrid grid(size, random_index(random, {1, 1, 1}, size));
    const std::vector<Box> cores = cores_of(size, grid.counts());
    Index3 largest{};
    for_each_pixel(whole(grid.counts()), [&](const Index3& place) {
      const Box core = grid.core(place);
      ASSERT_TRUE(core == cores[offset_in(whole(grid.counts()), place)]);
      for (int a = 0; a < axes; ++a) {
        largest[a] = std::max(largest[a], extent(core)[a]);
        ASSERT_EQ(grid.place_of(a, core.begin[a]), place[a]);
        ASSERT_EQ(grid.place_of(a, core.end[a] - 1), place[a]);
      }
    });
    ASSERT_EQ(grid.largest_core(), largest);
  }
}

TEST(Partition, GivesEachTileToOneRank) {
  Random random(2);
  for (int trial = 0; trial < 300; ++trial) {
    const Index3 counts = random_index(random, {1, 1, 1}, {trial % 2 == 0 ? 1 : 4, 9, 9});
    const TileGrid grid(random_index(random, counts, {9, 500, 500}), counts);
    const auto ranks = static_cast<int>(random_integer(random, 1, 70));
    const Partition partition(grid, ranks);
    std::int64_t dealt = 0;
    for (int rank = 0; rank < ranks; ++rank) {
      const Box mine = partition.tiles_of(rank);
      dealt += volume(mine);
      ASSERT_TRUE(is_empty(mine) || intersect(mine, whole(counts)) == mine);
      for_each_pixel(mine, [&](const Index3& tile) { ASSERT_EQ(partition.owner(tile), rank); });
    }
    ASSERT_EQ(dealt, volume(counts)) << spell(counts) << " on " << ranks;
  }
}

TEST(Partition, IsBalancedWhenTilesArePlentiful) {
  for (const TileGrid& grid :
       {TileGrid({1, 8192, 8192}, {1, 64, 32}), TileGrid({1024, 1024, 1024}, {32, 32, 4})}) {
    const Index3& counts = grid.counts();
    for (int ranks = 1; ranks <= 40; ++ranks) {
      const Partition partition(grid, ranks);
      const double fair = static_cast<double>(volume(counts)) / ranks;
      const bool divides = (ranks & (ranks - 1)) == 0;
      for (int rank = 0; rank < ranks; ++rank) {
        ASSERT_LE(volume(partition.tiles_of(rank)), divides ? fair : 1.25 * fair)
            << spell(counts) << " on " << ranks;
      }
    }
  }
}

Case random_case(Random& random) {
  const Index3 size =
      random_index(random, {1, 1, 1}, random() % 3 == 0 ? Index3{5, 5, 6} : Index3{1, 12, 14});
  Problem problem{random() % 2 == 0 ? Regularizer::tv : Regularizer::hessian, Fidelity::l1, 1.0};
  if (random() % 3 != 0) {
    const Index3 psf_size = random_index(random, {1, 1, 1}, size);
    Vector weights = random_psf(psf_size).weights();
    const bool sparse = random() % 2 == 0;
    for (double& weight : weights) weight *= sparse && random() % 6 != 0 ? 0 : 1;
    weights[random() % weights.size()] = 1;
    problem.psf = Psf(psf_size, weights);
    problem.boundary = random() % 2 == 0 ? Boundary::zero : Boundary::reflect;
  }
  const Index3 most_tiles = intersect(whole(size), whole({3, 5, 5})).end;
  return {spell(size), picture(size), problem, random_index(random, {1, 1, 1}, most_tiles)};
}

Stencil stencil_for(const Case& instance) {
  return stencil_of(model_for(instance.image.size, 1, instance.problem, Precision::float64));
}

TEST(EssentialDomain, IsSufficientAndMinimal) {
  Random random(3);
  for (int trial = 0; trial < 300; ++trial) {
    const Case instance = random_case(random);
    const Definition model(instance);
    const Stencil stencil = stencil_for(instance);
    for (const Box& core : cores_of(instance.image.size, instance.tiles)) {
      const std::vector<std::uint8_t> domain =
          rasterize(stencil.essential_domain(core, instance.image.size), model.frame);
      ASSERT_EQ(domain, model.pixels_read_by(core)) << "trial " << trial;
      if (trial % 4 != 0) continue;

      // By the definition: the tile's energy depends on these pixels, and on no other.
      Vector u = random_vector(random, model.pixels);
      const double energy = model.energy_on(core, u);
      for_each_pixel(model.frame, [&](const Index3& pixel) {
        const std::int64_t i = offset_in(model.frame, pixel);
        const double kept = std::exchange(u[i], 100);
        const bool matters = model.energy_on(core, u) != energy;
        u[i] = kept;
        ASSERT_EQ(matters || contains(core, pixel), domain[i] != 0) << "trial " << trial;
      });
    }
  }
}

/// A copy of a shared pixel, as the numbers of the pixel and of the tile.
using Copy = std::pair<std::int64_t, std::int64_t>;

std::vector<Copy> own_copies(const Overlap& overlap, const TileGrid& grid,
                             const kernels::TileLayout& layout) {
  std::vector<Copy> slots(overlap.positions.size());
  for (std::size_t t = 0; t < overlap.tiles.size(); ++t) {
    const kernels::Tile& tile = overlap.tiles[t];
    for (int slot = tile.first_copy; slot < tile.first_copy + tile.copies; ++slot) {
      const Index3 pixel = pixel_at(layout, grid.core(overlap.places[t]), overlap.positions[slot]);
      slots.at(slot) = {offset_in(whole(grid.image_size()), pixel),
                        offset_in(whole(grid.counts()), overlap.places[t])};
    }
  }
  return slots;
}

/// Plays the exchange among all ranks, and returns the groups of copies that each rank then has.
std::vector<std::set<std::vector<Copy>>> exchanged_groups(const TileGrid& grid,
                                                          const Stencil& stencil, int ranks) {
  const kernels::TileLayout layout = layout_for(grid, stencil, grid.image_size()[0] > 1 ? 3 : 2);
  std::vector<Overlap> overlaps;
  std::map<std::pair<int, int>, std::vector<Copy>> messages;
  for (int rank = 0; rank < ranks; ++rank) {
    const Overlap& overlap =
        overlaps.emplace_back(find_overlap(grid, stencil, layout, rank, ranks));
    const std::vector<Copy> slots = own_copies(overlap, grid, layout);
    for (const Overlap::Neighbour& other : overlap.neighbours) {
      for (int i = 0; i < other.sent; ++i) {
        const int slot = overlap.sent.at(other.first_sent + i);
        messages[{rank, other.rank}].push_back(slots.at(slot));
        const kernels::Tile& last = overlap.tiles.at(overlap.border_tiles - 1);
        EXPECT_LT(slot, last.first_copy + last.copies) << "sent before its tile is solved";
      }
    }
  }
  std::vector<std::set<std::vector<Copy>>> groups(ranks);
  for (int rank = 0; rank < ranks; ++rank) {
    const Overlap& overlap = overlaps[rank];
    std::vector<Copy> slots = own_copies(overlap, grid, layout);
    for (const Overlap::Neighbour& other : overlap.neighbours) {
      const std::vector<Copy>& message = messages[{other.rank, rank}];
      EXPECT_GT(other.received, 0) << "a neighbour without a common pixel";
      EXPECT_EQ(message.size(), other.received);
      EXPECT_EQ(slots.size(), overlap.positions.size() + other.first_received);
      slots.insert(slots.end(), message.begin(), message.end());
      messages.erase({other.rank, rank});
    }
    EXPECT_EQ(slots.size(), overlap.group_slots.size()) << "a copy that no average needs";
    for (std::size_t g = 0; g + 1 < overlap.group_starts.size(); ++g) {
      std::vector<Copy> group;
      for (int k = overlap.group_starts[g]; k < overlap.group_starts[g + 1]; ++k) {
        group.push_back(slots.at(overlap.group_slots[k]));
      }
      groups[rank].insert(group);
    }
  }
  EXPECT_TRUE(messages.empty()) << "a message that nobody receives";
  return groups;
}

TEST(Overlap, GivesEachRankAllCopiesOfItsSharedPixelsInTileOrder) {
  Random random(4);
  for (int trial = 0; trial < 200; ++trial) {
    SCOPED_TRACE(trial);
    const Case instance = random_case(random);
    const auto ranks = static_cast<int>(random_integer(random, 1, 9));
    const Definition model(instance);
    const TileGrid grid(instance.image.size, instance.tiles);

    std::vector<std::vector<Copy>> copies(model.pixels);
    std::vector<int> owners;
    for_each_pixel(whole(grid.counts()), [&](const Index3& place) {
      const std::vector<std::uint8_t> holds = model.pixels_read_by(grid.core(place));
      for (std::int64_t i = 0; i < model.pixels; ++i) {
        if (holds[i] != 0) copies[i].emplace_back(i, owners.size());
      }
      owners.push_back(Partition(grid, ranks).owner(place));
    });
    std::vector<std::set<std::vector<Copy>>> expected(ranks);
    for (const std::vector<Copy>& group : copies) {
      if (group.size() < 2) continue;
      for (const Copy& copy : group) expected[owners[copy.second]].insert(group);
    }
    ASSERT_TRUE(exchanged_groups(grid, stencil_for(instance), ranks) == expected);
  }
}

constexpr std::int64_t two_to_the_32 = std::int64_t{1} << 32;

TEST(HugeImages, TilesOfTheLongestSideAreFound) {
  for (const std::int64_t count : {std::int64_t{7}, longest_side - 1}) {
    const TileGrid grid({1, 3, longest_side}, {1, 1, count});
    EXPECT_EQ(grid.cut(2, count), longest_side);
    EXPECT_EQ(grid.cut(2, count - 1), count == 7 ? 1'714'285'714 : longest_side - 2);
    EXPECT_EQ(grid.place_of(2, longest_side - 1), count - 1);
  }
  EXPECT_EQ(offset_in(whole({3000, 3000, 3000}), {2999, 2999, 2999}), 26'999'999'999);
}

TEST(HugeImages, DefaultPartsCoverTheImageAndNeedTheirShareOfMemory) {
  const Problem problem{Regularizer::tv, Fidelity::l2, 10.0};
  for (const Index3& size :
       {Index3{1, 900'001, 900'007}, {3001, 3003, 3007}, {1, 5, longest_side}}) {
    const TileGrid grid = grid_for(model_for(size, 1, problem, Precision::float32), {});
    std::int64_t covered = 0;
    for (int rank = 0; rank < 7; ++rank) covered += volume(part_of(grid, rank, 7));
    EXPECT_EQ(covered, volume(size));
    const double bytes_per_pixel =
        solver_memory(Communicator(), size, 1, problem, {}) / static_cast<double>(volume(size));
    EXPECT_GE(bytes_per_pixel, 16) << spell(size);
    // Four fields in a plane and five in a volume, with their overlap.
    EXPECT_LE(bytes_per_pixel, size[0] > 1 ? 28 : size[1] > 5 ? 18 : 26) << spell(size);
  }
}

TEST(HugeImages, TilesKnowTheirPlaceInAPartBeyond32Bits) {
  const Index3 size{1, 100'003, 100'019};
  const Model model = model_for(size, 1, {}, Precision::float32);
  const StoragePlan plan =
      plan_storage(model, {size, {1, 4, 4}}, algorithm_for(model, Method::automatic).fields(model));
  const Overlap overlap = find_overlap(plan.grid, plan.stencil, plan.layout, 1, 2);
  const Box part = part_of(plan.grid, 1, 2);
  std::int64_t farthest = 0;
  for (std::size_t t = 0; t < overlap.tiles.size(); ++t) {
    const Index3 corner = plan.grid.core(overlap.places[t]).begin;
    EXPECT_EQ(overlap.tiles[t].offset_in_part,
              (corner[1] - part.begin[1]) * extent(part)[2] + corner[2] - part.begin[2]);
    farthest = std::max(farthest, overlap.tiles[t].offset_in_part);
  }
  EXPECT_GT(farthest, two_to_the_32 / 2);

  // Total variation shares the first row and column of each tile, inside the image.
  for (const auto& [pixel, tile] : own_copies(overlap, plan.grid, plan.layout)) {
    const auto on_cut = [&](int axis, std::int64_t x) {
      return x > 0 && plan.grid.cut(axis, plan.grid.place_of(axis, x)) == x;
    };
    ASSERT_TRUE(on_cut(1, pixel / size[2]) || on_cut(2, pixel % size[2])) << "in tile " << tile;
    farthest = std::max(farthest, pixel);
  }
  EXPECT_GT(farthest, 2 * two_to_the_32);
}

TEST(HugeImages, ATileTooLargeToIndexIsRefused) {
  const Index3 size{1, 50'000, 50'000};
  const Model model = model_for(size, 1, {}, Precision::float32);
  EXPECT_THROW(
      plan_storage(model, {size, {1, 1, 1}}, algorithm_for(model, Method::cp).fields(model)),
      InputError);
}

}  // namespace
}  // namespace vartile::test

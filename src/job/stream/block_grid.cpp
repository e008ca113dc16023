#include "job/stream/block_grid.hpp"

#include <algorithm>
#include <cmath>

#include "model/model.hpp"
#include "solver/memory_estimate.hpp"

namespace vartile::job {
namespace {

/// Cores narrower than their halo would do most of their work twice.
Index3 most_blocks(const Index3& size, const Halo& halo) {
  Index3 counts{};
  for (int a = 0; a < axes; ++a) counts[a] = std::max<std::int64_t>(size[a] / halo.after[a], 1);
  return counts;
}

}  // namespace

Halo halo_for(const Index3& size, const Problem& problem, std::int64_t hole_side,
              std::int64_t widening, bool is_joint) {
  const bool overlaps = problem.psf || is_joint;
  const bool is_volume = size[0] > 1;
  Halo halo{};
  for (int a = 0; a < axes; ++a) {
    std::int64_t reach = is_volume ? 16 : 32;
    if (overlaps) reach = reach * 3 / 4;
    if (problem.psf) reach = std::max(reach, 2 * core_radius(*problem.psf, a) + 4);
    reach = std::max(reach, 4 * hole_side) * widening;
    if (problem.psf && !has_margin(problem.boundary)) halo.unseen[a] = problem.psf->size()[a] / 2;
    halo.blend[a] = reach * 3 / 8;
    // Without a blur the earlier blocks' p stands in for all that lies before, but for the start.
    halo.before[a] =
        overlaps ? reach + halo.unseen[a] - halo.blend[a] / 2 : reach / (is_volume ? 4 : 2);
    halo.after[a] = overlaps ? reach + halo.unseen[a] + halo.blend[a] / 2 : reach;
  }
  return halo;
}

Options Workload::options_for(const Index3& size) const {
  Options own = options;
  for (int a = 0; own.tiles && a < axes; ++a) {
    const double share = static_cast<double>(size[a]) / static_cast<double>(group.size[a]);
    (*own.tiles)[a] =
        std::max<std::int64_t>(std::llround(share * static_cast<double>((*own.tiles)[a])), 1);
  }
  return own;
}

double Workload::bytes_for(const Index3& size) const {
  // The image, and its unknown pixels or a copy on its way.
  const double image = 2.0 * static_cast<double>(volume(size)) * channels *
                       (in_double ? sizeof(double) : sizeof(float));
  return image + worst_solver_memory(size, channels, problem, options_for(size));
}

double BlockGrid::bytes(const Workload& work) const {
  Index3 size{};
  for (int a = 0; a < axes; ++a) {
    const std::int64_t halo = halo_.after[a] + (cores_.counts()[a] > 2 ? halo_.before[a] : 0);
    size[a] = std::min(cores_.largest_core()[a] + halo, image_size()[a]);
  }
  const int components =
      components_of(model_for(size, 1, {work.problem.regularizer}, Precision::float32));
  double from_neighbours = 0;
  for (int a = 0; a < axes; ++a) {
    if (cores_.counts()[a] == 1) continue;
    const std::int64_t face = volume(size) / size[a];
    from_neighbours += static_cast<double>(face * (rim + halo_.blend[a] + 2 * rim * components));
  }
  return work.bytes_for(size) +
         from_neighbours * work.channels * (work.in_double ? sizeof(double) : sizeof(float));
}

double BlockGrid::least_bytes(const Workload& work, const Halo& halo) {
  return BlockGrid(work.group.size, most_blocks(work.group.size, halo), halo).bytes(work);
}

std::optional<BlockGrid> BlockGrid::within(double budget, const Workload& work, const Halo& halo) {
  for (const BlockGrid& grid : coarse_to_fine(work, halo)) {
    if (grid.bytes(work) <= budget) return grid;
  }
  return {};
}

std::vector<BlockGrid> BlockGrid::coarse_to_fine(const Workload& work, const Halo& halo) {
  const Index3& size = work.group.size;
  const Index3 most = most_blocks(size, halo);
  Index3 counts{1, 1, 1};
  std::vector<BlockGrid> grids;
  while (true) {
    grids.emplace_back(size, counts, halo);
    // The next cut goes where it adds the least work.
    std::optional<int> best;
    const auto cores_in_halos = [&](int a) {
      const std::int64_t margin = work.problem.psf ? work.problem.psf->size()[a] - 1 : 0;
      return static_cast<double>(size[a]) /
             static_cast<double>(counts[a] * (halo.before[a] + halo.after[a] + margin));
    };
    for (int a = 0; a < axes; ++a) {
      if (counts[a] < most[a] && (!best || cores_in_halos(a) > cores_in_halos(*best))) best = a;
    }
    if (!best) return grids;
    counts[*best] = std::min(counts[*best] + counts[*best] / 16 + 1, most[*best]);
  }
}

Box BlockGrid::core(std::int64_t block) const {
  const Index3& counts = cores_.counts();
  return cores_.core(
      {block / counts[2] / counts[1], block / counts[2] % counts[1], block % counts[2]});
}

Box BlockGrid::region(std::int64_t block) const {
  Box box = core(block);
  for (int a = 0; a < axes; ++a) {
    box.begin[a] -= halo_.before[a];
    box.end[a] += halo_.after[a];
  }
  return intersect(box, whole(image_size()));
}

std::int64_t BlockGrid::reach() const {
  // A core is at least as wide as a halo, so a block reads of at most two before it along an axis.
  std::int64_t blocks = 0;
  std::int64_t stride = 1;
  for (int a = axes - 1; a >= 0; stride *= cores_.counts()[a--])
    blocks += std::min<std::int64_t>(cores_.counts()[a] - 1, 2) * stride;
  return blocks;
}

}  // namespace vartile::job

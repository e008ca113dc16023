#pragma once

#include <optional>
#include <vector>

#include "decomposition/tile_grid.hpp"
#include "io/page.hpp"
#include "vartile/options.hpp"
#include "vartile/problem.hpp"

namespace vartile::job {

/// Layers before a block's core whose final u and p it needs.
inline constexpr std::int64_t rim = 2;

/// Each has halos twice as wide as the one before.
inline constexpr int most_passes = 3;

/// What a block solves beside its core, along each axis that is cut.
struct Halo {
  Index3 before;
  Index3 after;
  Index3 blend;   ///< the first layers of a core, in which the earlier blocks fade out
  Index3 unseen;  ///< the outermost layers, whose data depend on pixels beyond the block
};

/// For holes that contain a square, or a cube, of `hole_side`, and so many times as wide as usual.
/// The blocks of a joint solve overlap and are blended, as those under a blur are.
Halo halo_for(const Index3& size, const Problem& problem, std::int64_t hole_side = 0,
              std::int64_t widening = 1, bool is_joint = false);

struct Workload {
  const io::Group& group;
  const Problem& problem;
  const Options& options;
  bool in_double;
  int channels;  ///< of u

  /// For a box of that size, with the user's tiles at the size that they would have in the whole.
  [[nodiscard]] Options options_for(const Index3& size) const;
  [[nodiscard]] double bytes_for(const Index3& size) const;
};

/// An image cut into the cores of its blocks, which are solved in storage order.
class BlockGrid {
 public:
  BlockGrid(const Index3& size, const Index3& counts, const Halo& halo)
      : cores_(size, counts), halo_(halo) {}

  /// All that `within` chooses from.
  static std::vector<BlockGrid> coarse_to_fine(const Workload& work, const Halo& halo);
  /// The fewest blocks of at most `budget` bytes, if any are that small.
  static std::optional<BlockGrid> within(double budget, const Workload& work, const Halo& halo);
  static double least_bytes(const Workload& work, const Halo& halo);

  [[nodiscard]] std::int64_t count() const { return volume(cores_.counts()); }
  [[nodiscard]] const Index3& counts() const { return cores_.counts(); }
  [[nodiscard]] const Halo& halo() const { return halo_; }
  [[nodiscard]] const Index3& image_size() const { return cores_.image_size(); }

  [[nodiscard]] Box core(std::int64_t block) const;
  /// The core with its halo.
  [[nodiscard]] Box region(std::int64_t block) const;
  /// Blocks that lie further apart in the order never meet.
  [[nodiscard]] std::int64_t reach() const;

 private:
  [[nodiscard]] double bytes(const Workload& work) const;

  TileGrid cores_;
  Halo halo_;
};

}  // namespace vartile::job

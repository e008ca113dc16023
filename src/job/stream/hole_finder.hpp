#pragma once

#include <vector>

#include "parallel/communicator.hpp"
#include "vartile/image.hpp"

namespace vartile::job {

/// Finds the largest cell of unknown pixels in grids of squares or cubes whose sides are powers of
/// two. Along an axis that is shorter, a cell spans the image.
class HoleFinder {
 public:
  /// Pieces must start at multiples of this.
  static constexpr std::int64_t piece_unit = 32;

  HoleFinder(const Index3& size, bool skips_nodata) : size_(size), skips_nodata_(skips_nodata) {}

  template <class Sample>
  void add(const Image<Sample>& piece);

  /// The cell's side; 0 if it is a single pixel or there is none. Collective.
  [[nodiscard]] std::int64_t widest(const Communicator& ranks) const;

 private:
  Index3 size_;
  bool skips_nodata_;
  std::int64_t side_ = 0;
  std::vector<Index3> units_;  ///< the unknown cells whose side is `piece_unit`
};

}  // namespace vartile::job

#pragma once

// The model f = gains * picture + offsets + noise for one plane. Stripes change freely from line to
// line, and slowly along a line; the picture has heavy-tailed differences from line to line.

#include <cstdint>
#include <vector>

#include "job/stripes/grid.hpp"

namespace vartile::job {

/// The stripes of a plane.
class StripePattern {
 public:
  /// The most probable ones, less their mean.
  StripePattern(const StripeGrid& grid, const SegmentMeans& segments);

  /// The `value` of a pixel without its stripe. In a line that is beyond repair it is infinite,
  /// which asks to be filled.
  [[nodiscard]] double corrected(std::int64_t y, std::int64_t x, double value) const;

  [[nodiscard]] std::size_t bytes() const { return knots_.size() * sizeof(float); }

 private:
  StripeGrid grid_;
  int pieces_;                ///< of a line, along each of which an offset is linear
  std::vector<float> knots_;  ///< the offsets knot by knot, then the gains less 1
  std::vector<bool> defects_;
};

}  // namespace vartile::job

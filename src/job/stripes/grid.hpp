#pragma once

#include <cstdint>
#include <vector>

#include "vartile/settings.hpp"

namespace vartile::job {

/// Divides a plane into the lines that stripes follow, and each line into segments.
class StripeGrid {
 public:
  StripeGrid(const Stripes& stripes, std::int64_t rows, std::int64_t columns);

  /// Counted in segments and in lines; segment j spans j to j + 1, and line i lies at i.
  struct Position {
    double along;
    double across;
  };
  [[nodiscard]] Position at(std::int64_t y, std::int64_t x) const;

  [[nodiscard]] int segments() const { return segments_; }
  [[nodiscard]] std::int64_t lines() const { return lines_; }
  /// Of a segment, on average.
  [[nodiscard]] double length() const { return length_; }
  /// Up to 1; less for a small ring, whose segments all see the same part of the picture.
  [[nodiscard]] double worth_of(std::int64_t line) const;

 private:
  Stripes::Kind kind_;
  std::array<double, 2> centre_;
  double nearest_ = 0;  ///< the radius of the first ring
  std::int64_t lines_;
  int segments_;
  double length_;
  double per_pixel_;
};

/// The mean of each segment of each line. Pixels between two rings count for both, by least
/// squares.
class SegmentMeans {
 public:
  explicit SegmentMeans(const StripeGrid& grid)
      : grid_(grid), sums_(grid.segments() * (grid.lines() + 1)) {}

  /// Takes a whole row, and leaves out its NaNs.
  void add(std::int64_t y, const double* row, std::int64_t columns);

  /// Line by line; NaN without pixels.
  [[nodiscard]] std::vector<double> means() const;
  /// Likewise, of the pixels.
  [[nodiscard]] std::vector<double> counts() const;

 private:
  /// A row of the normal equations.
  struct Sums {
    double diagonal = 0;
    double with_next = 0;
    double values = 0;
    double pixels = 0;
  };

  const StripeGrid& grid_;
  std::vector<Sums> sums_;
};

}  // namespace vartile::job

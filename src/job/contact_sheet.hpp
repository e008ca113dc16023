#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace vartile::job {

inline constexpr std::int64_t panel_side = 384;

/// A crop before and after, row by row. A value that is not finite is unknown.
struct Comparison {
  std::int64_t rows;
  std::int64_t columns;  ///< at most `panel_side`
  double aspect;         ///< the height of a pixel over its width
  std::vector<double> input;
  std::vector<double> result;
};

/// A PNG file with a row for each comparison: input and result on one scale, and their difference;
/// or the input, the regions, and their outlines on the input.
std::string contact_sheet(const std::vector<Comparison>& comparisons, bool shows_regions);

}  // namespace vartile::job

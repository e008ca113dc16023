#pragma once

#include <vector>

#include "job/input.hpp"

namespace vartile::job {

struct Place {
  std::size_t group = 0;
  Box box;
};

/// The square of `side` pixels that shows most, of a few in some slices of the `groups`. On this
/// rank alone.
Place most_detailed_place(const Input& input, const std::vector<std::size_t>& groups,
                          std::int64_t side);

}  // namespace vartile::job

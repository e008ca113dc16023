#pragma once

#include <cstdint>
#include <numeric>
#include <vector>

#include "parallel/communicator.hpp"

namespace vartile {

/// The sum of all ranks' counts. Collective.
inline std::int64_t total_of(const Communicator& ranks, std::int64_t mine) {
  const std::vector<std::int64_t> counts = ranks.gather_one(mine);
  return std::reduce(counts.begin(), counts.end());
}

}  // namespace vartile

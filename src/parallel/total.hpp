#pragma once

#include <cstdint>

#include "parallel/communicator.hpp"

namespace vartile {

/// The sum of all ranks' counts. Collective.
inline std::int64_t total_of(const Communicator& ranks, std::int64_t mine) {
  return ranks.sums({mine})[0];
}

}  // namespace vartile

#pragma once

#include <functional>

#include "kernels/find_range.hpp"
#include "sampling/patches.hpp"

namespace vartile::job {

/// What choices are made from, of an image that need not fit into memory.
template <class Sample>
struct Overview {
  using Visitor = std::function<void(const Image<Sample>&)>;

  kernels::SampleRange range;
  Patches patches;
  /// Shows this rank's share of the pixels, piece by piece. Collective.
  std::function<void(const Visitor&)> visit;
};

}  // namespace vartile::job

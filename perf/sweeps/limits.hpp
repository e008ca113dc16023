#pragma once

// What one core can do at best.

#include <algorithm>
#include <cstddef>
#include <limits>

#include "solver/stopwatch.hpp"

namespace vartile::perf {

/// The shortest of the runs that fit into `budget` seconds.
template <class Work>
double best_seconds(double budget, const Work& work) {
  double best = std::numeric_limits<double>::infinity();
  const Stopwatch total;
  for (int run = 0; run < 3 || total.seconds() < budget; ++run) {
    const Stopwatch clock;
    work();
    best = std::min(best, clock.seconds());
  }
  return best;
}

/// Of a += s * b on arrays that take `footprint` bytes together: two reads and one write.
double bytes_per_second(std::size_t footprint, double budget);

/// Of multiply-adds and additions on floats in registers; each counts as one.
double operations_per_second(double budget);

}  // namespace vartile::perf

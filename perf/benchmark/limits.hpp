#pragma once

// What the machine can do at best, on all threads of the back end.

#include <cstddef>

namespace vartile::perf {

/// A size for each array of the triad that is far beyond the last-level cache.
std::size_t uncached_bytes();

/// The best of several passes of a = b + s * c. As in STREAM, an element counts as two reads and
/// one write, whatever the cache fetches to write it.
double triad_bytes_per_second(std::size_t array_bytes);

/// Single-precision multiply-adds on registers, each counted as two operations.
double peak_flops();

}  // namespace vartile::perf

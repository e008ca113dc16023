#pragma once

// Loops over arrays that are no tiles. Each calls `body(line, x)` for `length` values of x in each
// of `lines` lines.

#include "kernels/portability.hpp"

namespace vartile::kernels {

/// On the calling thread. It is never inlined, so that a value meets the same instructions whoever
/// calls.
template <class Body>
__attribute__((noinline, flatten)) void walk_lines(Offset first, Offset end, Offset length,
                                                   const Body body) {
  for (Offset line = first; line < end; ++line) {
#pragma omp simd
    for (Offset x = 0; x < length; ++x) body(line, x);
  }
}

/// An item is a value on a GPU, and a group of lines on a CPU.
template <class Body>
struct LinesKernel {
  Offset lines;
  Offset length;
  Offset group;
  Body body;

  KOKKOS_FUNCTION void operator()(Offset item) const {
#if defined(KOKKOS_ENABLE_CUDA) || defined(KOKKOS_ENABLE_HIP)
    body(item / length, item % length);
#else
    [[maybe_unused]] const FlushDenormals flush{};
    walk_lines(item * group, smaller((item + 1) * group, lines), length, body);
#endif
  }
};

/// As a kernel.
template <class Body>
void launch_lines(const char* label, Offset lines, Offset length, const Body& body) {
  if (lines <= 0 || length <= 0) return;
  const Offset group = 1024 / length + 1;
  const Offset items = runs_on_host ? (lines + group - 1) / group : lines * length;
  Kokkos::parallel_for(label,
                       Kokkos::RangePolicy<Device, Kokkos::IndexType<Offset>>(device(), 0, items),
                       LinesKernel<Body>{lines, length, group, body});
  device().fence();
}

}  // namespace vartile::kernels

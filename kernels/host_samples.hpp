#pragma once

#include <type_traits>

#include "kernels/portability.hpp"

namespace vartile::kernels {

/// Host values where kernels can reach them; no copy is made on a CPU.
template <class Sample>
auto on_device(Sample* values, std::int64_t count) {
  return Kokkos::create_mirror_view_and_copy(
      Memory(), Borrowed<std::remove_const_t<Sample>, Kokkos::HostSpace>(
                    const_cast<std::remove_const_t<Sample>*>(values), count));
}

template <class Sample>
VARTILE_INLINE bool is_known(Sample sample) {
  return sample - sample == 0;  // NOLINT(misc-redundant-expression): false for NaN and infinity
}

template <class Sample>
VARTILE_INLINE bool is_nan(Sample sample) {
  return sample != sample;  // NOLINT(misc-redundant-expression)
}

}  // namespace vartile::kernels

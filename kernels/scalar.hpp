#pragma once

// Arithmetic on one value, for the host and for kernels. It needs no Kokkos.

#include <cmath>
#include <cstdint>

#if defined(__CUDACC__) || defined(__HIP__)
#define VARTILE_INLINE __attribute__((host, device)) inline
#else
#define VARTILE_INLINE inline
#endif

#ifdef __NVCC__
#define VARTILE_UNROLL
// For a template that calls what it is given, from the host or from a kernel.
#define VARTILE_CALLS_EITHER _Pragma("nv_exec_check_disable")
#else
#define VARTILE_UNROLL _Pragma("GCC unroll 32")
#define VARTILE_CALLS_EITHER
#endif

namespace vartile::kernels {

using Offset = std::int64_t;

/// Stands for f at unknown pixels and in the padding, and for a bound that is absent. It is finite,
/// so that the sweeps can be compiled without regard to NaN.
template <class Real>
inline constexpr Real no_data = static_cast<Real>(1e30);

template <class Value>
struct Pair {
  Value first;
  Value second;
};

template <class Real>
VARTILE_INLINE Real square_root(Real x) {
  return std::sqrt(x);
}

template <class Value>
VARTILE_INLINE Value larger(Value a, Value b) {
  return a > b ? a : b;
}

template <class Value>
VARTILE_INLINE Value smaller(Value a, Value b) {
  return a < b ? a : b;
}

template <class Real>
VARTILE_INLINE Real clamped(Real x, Real low, Real high) {
  return smaller(larger(x, low), high);
}

template <class Real>
VARTILE_INLINE Real magnitude(Real x) {
  return larger(x, -x);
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

#pragma once

// All that differs between Kokkos releases, and between CPUs and GPUs.

#include <Kokkos_Core.hpp>

#include "kernels/scalar.hpp"
#include "kernels/tile_layout.hpp"

#if defined(__CUDA_ARCH__) || defined(__HIP_DEVICE_COMPILE__)
#define VARTILE_DEVICE_PASS
#elif defined(__SSE2__)
#include <xmmintrin.h>
#define VARTILE_HAS_MXCSR
#endif

// A sweep inlines all that it calls, and keeps the same instructions whoever calls it.
#define VARTILE_SWEEP KOKKOS_FUNCTION __attribute__((noinline, flatten))

namespace vartile::kernels {

using Device = Kokkos::DefaultExecutionSpace;
using Memory = Device::memory_space;
using Team = Kokkos::TeamPolicy<Device>::member_type;

inline constexpr bool runs_on_host =
    Kokkos::SpaceAccessibility<Device, Kokkos::HostSpace>::accessible;

/// The instance on which this thread launches; see on_each_thread.
Device device();

#if defined(KOKKOS_ENABLE_CUDA) || defined(KOKKOS_ENABLE_HIP)
inline constexpr bool has_device_path = true;
#else
inline constexpr bool has_device_path = false;
#endif
static_assert(runs_on_host || has_device_path,
              "vartile's kernels have no path for this device; its lanes would race");

// On a GPU. The solve would take twice the registers if it were not told how many teams share them.
inline constexpr int warp_size = 32;
inline constexpr int warps_per_team = 8;
inline constexpr int resident_teams = 3;
using TilePolicy = std::conditional_t<
    runs_on_host, Kokkos::TeamPolicy<Device>,
    Kokkos::TeamPolicy<Device, Kokkos::LaunchBounds<warps_per_team * warp_size, resident_teams>>>;

#if defined(__AVX512F__)
inline constexpr int register_bytes = 64;
#elif defined(__AVX__)
inline constexpr int register_bytes = 32;
#else
inline constexpr int register_bytes = 16;
#endif

template <class Value, class Space = Memory>
using Borrowed = Kokkos::View<Value*, Space, Kokkos::MemoryTraits<Kokkos::Unmanaged>>;

/// Kokkos::deep_copy, which waits for this thread's instance alone.
template <class To, class From>
void copy_and_wait(const To& to, const From& from) {
  Kokkos::deep_copy(device(), to, from);
  device().fence();
}

/// Shares the indices from `begin` to `end` among the threads of the team.
template <class Body>
VARTILE_INLINE void for_rows(const Team& team, int begin, int end, const Body& body) {
  if (begin < end) Kokkos::parallel_for(Kokkos::TeamThreadRange(team, begin, end), body);
}

/// Visits 0 to `count` on the vector lanes of one thread. ThreadVectorRange does not tell GCC that
/// iterations are independent, so CPUs get the loop spelled out.
template <class Body>
VARTILE_INLINE void for_lanes([[maybe_unused]] const Team& team, int count, const Body& body) {
#ifdef VARTILE_DEVICE_PASS
  Kokkos::parallel_for(Kokkos::ThreadVectorRange(team, count), body);
#else
#pragma omp simd
  for (std::int64_t x = 0; x < count; ++x) body(x);
#endif
}

/// As for_lanes, over whole vectors, so that no remainder loop is needed.
template <class Body>
VARTILE_INLINE void for_columns(const Team& team, int vectors, const Body& body) {
  for_lanes(team, vectors * lanes, body);
}

/// Shares irregular work among all threads and lanes of the team.
template <class Body>
VARTILE_INLINE void for_items(const Team& team, int count, const Body& body) {
  Kokkos::parallel_for(Kokkos::TeamVectorRange(team, count), body);
}

/// One vector register of a CPU; on a GPU, the value of one lane.
template <class Real, bool OnHost = runs_on_host>
struct PackOf {
  using Type = Real;
};

template <class Real>
struct PackOf<Real, true> {
  using Type __attribute__((vector_size(register_bytes))) = Real;
};

template <class Real>
using Pack = typename PackOf<Real>::Type;

template <class Real>
inline constexpr int pack_width = sizeof(Pack<Real>) / sizeof(Real);

template <class Real>
VARTILE_INLINE Pack<Real> load_pack(const Real* values) {
  if constexpr (pack_width<Real> == 1) {
    return *values;
  } else {
    Pack<Real> pack;
    __builtin_memcpy(&pack, values, sizeof(pack));
    return pack;
  }
}

template <class Real>
VARTILE_INLINE void store_pack(Real* values, const Pack<Real>& pack) {
  if constexpr (pack_width<Real> == 1) {
    *values = pack;
  } else {
    __builtin_memcpy(values, &pack, sizeof(pack));
  }
}

/// As for_columns, with the first column of each Pack.
template <class Real, class Body>
VARTILE_INLINE void for_packs(const Team& team, int vectors, const Body& body) {
  if constexpr (runs_on_host) {
    for (int x = 0; x < vectors * lanes; x += pack_width<Real>) body(x);
  } else {
    for_columns(team, vectors, body);
  }
}

/// Adds up the Pair that `terms` gives for each column, in double.
template <class Terms>
VARTILE_INLINE Pair<double> sum_columns([[maybe_unused]] const Team& team, int vectors,
                                        const Terms& terms) {
  const int count = vectors * lanes;
  double first = 0;
  double second = 0;
#ifdef VARTILE_DEVICE_PASS
  // Kokkos can add up a complex number, which is a pair.
  using Both = Kokkos::complex<double>;
  Both sum;
  Kokkos::parallel_reduce(
      Kokkos::ThreadVectorRange(team, count),
      [&](int x, Both& so_far) {
        const auto pair = terms(x);
        so_far += Both(pair.first, pair.second);
      },
      Kokkos::Sum<Both>(sum));
  first = sum.real();
  second = sum.imag();
#else
  const auto add = [&](std::int64_t x, double& to_first, double& to_second) {
    const auto pair = terms(x);
    to_first += pair.first;
    to_second += pair.second;
  };
#pragma omp simd reduction(+ : first, second)
  for (std::int64_t x = 0; x < count; ++x) add(x, first, second);
#endif
  return {first, second};
}

/// The largest of `term` over `count` columns, at least `floor`.
template <class Value, class Term>
VARTILE_INLINE Value largest_of([[maybe_unused]] const Team& team, int count, Value floor,
                                const Term& term) {
  Value largest = floor;
#ifdef VARTILE_DEVICE_PASS
  Kokkos::parallel_reduce(
      Kokkos::ThreadVectorRange(team, count),
      [&](int x, Value& so_far) { so_far = larger(so_far, term(x)); }, Kokkos::Max<Value>(largest));
#else
#pragma omp simd reduction(max : largest)
  for (std::int64_t x = 0; x < count; ++x) largest = larger(largest, term(x));
#endif
  return larger(largest, floor);
}

/// Treats denormal numbers as zero on this thread while it lives: variables that decay towards
/// zero would otherwise slow x86 CPUs down a hundredfold.
class FlushDenormals {
 public:
#ifdef VARTILE_HAS_MXCSR
  KOKKOS_FUNCTION FlushDenormals() {
    _mm_setcsr(saved_ | flush_results_and_inputs);
  }
  KOKKOS_FUNCTION ~FlushDenormals() {
    _mm_setcsr(saved_);
  }
  FlushDenormals(const FlushDenormals&) = delete;
  FlushDenormals& operator=(const FlushDenormals&) = delete;

 private:
  static constexpr unsigned flush_results_and_inputs = 0x8040;
  unsigned saved_ = _mm_getcsr();
#endif
};

}  // namespace vartile::kernels

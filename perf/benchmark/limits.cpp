#include "perf/benchmark/limits.hpp"

#include <unistd.h>

#include <algorithm>
#include <limits>

#include "kernels/device_array.hpp"
#include "kernels/portability.hpp"
#include "solver/stopwatch.hpp"

namespace vartile::perf {
namespace {

using Range = Kokkos::RangePolicy<kernels::Device, Kokkos::IndexType<std::int64_t>>;

template <class Body>
double best_seconds(const char* label, std::int64_t count, const Body& body) {
  double best = std::numeric_limits<double>::infinity();
  for (int pass = 0; pass < 6; ++pass) {
    const Stopwatch clock;
    Kokkos::parallel_for(label, Range(0, count), body);
    Kokkos::fence();
    best = std::min(best, clock.seconds());
  }
  return best;
}

}  // namespace

std::size_t uncached_bytes() {
  constexpr long mebibyte = 1L << 20;
  return std::clamp(4 * sysconf(_SC_LEVEL3_CACHE_SIZE), 256 * mebibyte, 1024 * mebibyte);
}

double triad_bytes_per_second(std::size_t array_bytes) {
  const auto count = static_cast<std::int64_t>(array_bytes / sizeof(double));
  // Allocated like the solver's own arrays, on huge pages.
  const kernels::DeviceArray<double> arrays("vartile::perf::triad", 3 * count);
  double* a = arrays.data();
  double* b = a + count;
  double* c = b + count;
  Kokkos::parallel_for(
      "vartile::perf::first_touch", Range(0, count),
      KOKKOS_LAMBDA(std::int64_t i) { a[i] = b[i] = c[i] = 1; });
  const double seconds = best_seconds(
      "vartile::perf::triad", count, KOKKOS_LAMBDA(std::int64_t i) { a[i] = b[i] + 3 * c[i]; });
  return 3 * static_cast<double>(array_bytes) / seconds;
}

double peak_flops() {
  constexpr int lanes = kernels::runs_on_host ? kernels::lanes : 1;
  using Vector = float __attribute__((vector_size(lanes * sizeof(float))));
  // Enough independent chains to fill two pipelines, and few enough for sixteen registers.
  constexpr int chains = 12;
  constexpr int steps = kernels::runs_on_host ? 4'000'000 : 100'000;
  const int threads = kernels::Device().concurrency();
  const Kokkos::View<float*, kernels::Memory> sums("vartile::perf::sums", threads);
  const double seconds = best_seconds(
      "vartile::perf::multiply_add", threads, KOKKOS_LAMBDA(std::int64_t thread) {
        Vector values[chains];
        for (int k = 0; k < chains; ++k)
          values[k] = Vector{} + sums(thread) + static_cast<float>(k);
        for (int step = 0; step < steps; ++step) {
#pragma GCC unroll 12
          for (Vector& value : values) value = value * 0.999F + 0.001F;
        }
        for (const Vector& value : values) {
          for (int lane = 0; lane < lanes; ++lane) sums(thread) += value[lane];
        }
      });
  return 2.0 * lanes * chains * steps * threads / seconds;
}

}  // namespace vartile::perf

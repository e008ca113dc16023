#include "perf/sweeps/limits.hpp"

#include "kernels/device_array.hpp"
#include "kernels/portability.hpp"

namespace vartile::perf {

using kernels::load_pack;
using Floats = kernels::Pack<float>;
constexpr int width = kernels::pack_width<float>;

double bytes_per_second(std::size_t footprint, double budget) {
  const std::size_t count = footprint / 2 / sizeof(Floats) * width;
  // Allocated like the solver's own arrays, on huge pages.
  const kernels::DeviceArray<float> arrays("vartile::perf::triad", 2 * count);
  kernels::fill_with_zeros(arrays);
  float* a = arrays.data();
  const float* b = a + count;
  const double seconds = best_seconds(budget, [=] {
    for (std::size_t i = 0; i < count; i += width)
      kernels::store_pack(a + i, load_pack(a + i) + 3 * load_pack(b + i));
  });
  return 3.0 * sizeof(float) * static_cast<double>(count) / seconds;
}

double operations_per_second(double budget) {
  // Enough independent chains for two pipelines of each kind, and few enough for the registers.
  constexpr int chains = 14;
  constexpr int multiplying = 8;
  constexpr int steps = 100'000;
  volatile float seed = 0.5F;
  const double seconds = best_seconds(budget, [&] {
    const Floats half = Floats{} + static_cast<float>(seed);
    Floats values[chains];
    for (int k = 0; k < chains; ++k) values[k] = half * static_cast<float>(k);
    for (int step = 0; step < steps; ++step) {
      VARTILE_UNROLL
      for (int k = 0; k < chains; ++k)
        values[k] = (k < multiplying ? values[k] * half : values[k]) + half;
    }
    for (int k = 1; k < chains; ++k) values[0] += values[k];
    float sums[width];
    kernels::store_pack(sums, values[0]);
    seed = std::min(*std::max_element(sums, sums + width), 0.5F);
  });
  return 1.0 * width * chains * steps / seconds;
}

}  // namespace vartile::perf

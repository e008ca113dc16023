#include "kernels/find_range.hpp"

#include <limits>

#include "kernels/portability.hpp"

namespace vartile::kernels {

template <class Sample>
SampleRange find_range(const DeviceArray<Sample>& values) {
  constexpr int chunk = 1 << 14;
  constexpr Sample lowest = std::numeric_limits<Sample>::lowest();
  const auto count = static_cast<Offset>(values.size());
  const Sample* samples = values.data();
  const auto chunks = static_cast<int>((count + chunk - 1) / chunk);
  const DeviceArray<Sample> of_chunks("vartile::solver::range_of_chunks", std::size_t{4} * chunks);
  Sample* maxima = of_chunks.data();
  Kokkos::parallel_for(
      "vartile::solver::find_range",
      Kokkos::TeamPolicy<Device>(device(), chunks, 1, runs_on_host ? 1 : warp_size),
      KOKKOS_LAMBDA(const Team& team) {
        const Offset begin = Offset{team.league_rank()} * chunk;
        const auto length = static_cast<int>(smaller<Offset>(chunk, count - begin));
        for (int which = 0; which < 4; ++which) {
          // The maxima of -x, of x, and of marks on the NaN and on the infinite pixels.
          const Sample factor = which == 0 ? -1 : which == 1 ? 1 : 0;
          const Sample if_nan = which == 2 ? 1 : lowest;
          const Sample if_infinite = which == 3 ? 1 : lowest;
          maxima[4 * team.league_rank() + which] = largest_of(team, length, lowest, [=](Offset x) {
            const Sample sample = samples[begin + x];
            return is_known(sample) ? factor * sample : is_nan(sample) ? if_nan : if_infinite;
          });
        }
      });
  device().fence();
  const std::vector<Sample> all = of_chunks.download();
  SampleRange range{-static_cast<double>(lowest), lowest, false, false};
  for (const Sample* found = all.data(); found != all.data() + all.size(); found += 4) {
    range = {smaller<double>(range.low, -found[0]), larger<double>(range.high, found[1]),
             range.has_nan || found[2] > 0, range.has_infinite || found[3] > 0};
  }
  return range;
}

template SampleRange find_range(const DeviceArray<float>&);
template SampleRange find_range(const DeviceArray<double>&);

}  // namespace vartile::kernels

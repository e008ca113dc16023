#include "job/clamping.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace vartile::job {

template <class Sample>
void Clamping::add(const Image<Sample>& image, io::SampleType written) {
  if (written.number == io::Number::floating) return;
  const Range limits = io::default_range(written);
  const auto low = static_cast<Sample>(limits.low);
  const auto high = static_cast<Sample>(limits.high);
  const Sample* values = image.values.data();
  std::int64_t clamped = 0;
  double kept = 0;
  double cut = 0;
#pragma omp simd reduction(+ : clamped, kept, cut)
  for (std::size_t i = 0; i < image.values.size(); ++i) {
    const Sample rounded = std::nearbyint(values[i]);
    const Sample value = std::abs(rounded) < INFINITY ? rounded : 0;
    const Sample stored = std::min(std::max(value, low), high);
    clamped += value != stored ? 1 : 0;
    kept += std::abs(stored);
    cut += std::abs(value - stored);
  }
  sums_ = {sums_.pixels + static_cast<std::int64_t>(image.values.size()), sums_.clamped + clamped,
           sums_.kept + kept, sums_.cut + cut};
}

template void Clamping::add(const Image<float>&, io::SampleType);
template void Clamping::add(const Image<double>&, io::SampleType);

std::vector<std::string> Clamping::warnings(const Communicator& ranks) const {
  constexpr double trace = 0.005;
  Sums all;
  for (const Sums& part : ranks.gather_one(sums_)) {
    all = {all.pixels + part.pixels, all.clamped + part.clamped, all.kept + part.kept,
           all.cut + part.cut};
  }
  if (all.cut <= trace * all.kept) return {};
  return {
      fmt::format("{:.2g} % of the pixels lie outside the range of the output's type and are "
                  "clamped; --output-type float32 keeps them",
                  100 * static_cast<double>(all.clamped) / static_cast<double>(all.pixels))};
}

}  // namespace vartile::job

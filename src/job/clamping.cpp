#include "job/clamping.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace vartile::job {

template <class Sample>
Clamping Clamping::of(const Communicator& ranks, const Image<Sample>& image,
                      io::SampleType written) {
  if (written.number == io::Number::floating) return {};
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
  const Clamping mine{static_cast<double>(image.values.size()), static_cast<double>(clamped), kept,
                      cut};
  Clamping all;
  for (const Clamping& part : ranks.gather_one(mine)) all.add(part);
  return all;
}

template Clamping Clamping::of(const Communicator&, const Image<float>&, io::SampleType);
template Clamping Clamping::of(const Communicator&, const Image<double>&, io::SampleType);

void Clamping::add(const Clamping& more) {
  *this = {pixels + more.pixels, clamped + more.clamped, kept + more.kept, cut + more.cut};
}

std::vector<std::string> Clamping::warnings() const {
  constexpr double trace = 0.005;
  if (cut <= trace * kept) return {};
  return {
      fmt::format("{:.2g} % of the pixels lie outside the range of the output's type and are "
                  "clamped; --output-type float32 keeps them",
                  100 * clamped / pixels)};
}

}  // namespace vartile::job

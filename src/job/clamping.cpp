#include "job/clamping.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace vartile::job {

template <class Sample>
Clamping Clamping::of(const Communicator& ranks, const Image<Sample>& image, io::SampleType written,
                      double dark) {
  if (written.number == io::Number::floating) return {};
  const Range limits = io::default_range(written);
  const auto low = static_cast<Sample>(limits.low);
  const auto high = static_cast<Sample>(limits.high);
  const Sample* values = image.values.data();
  std::int64_t clamped = 0;
  double kept = 0;
  double cut = 0;
  double light = 0;
  double rounded_away = 0;
  constexpr Sample parts = 256;
  const auto dark_parts = static_cast<Sample>(dark * parts);
#pragma omp simd reduction(+ : clamped, kept, cut, light, rounded_away)
  for (std::size_t i = 0; i < image.values.size(); ++i) {
    const bool is_known = std::abs(values[i]) < INFINITY;
    const Sample exact = is_known ? values[i] : 0;
    const Sample value = std::nearbyint(exact);
    const Sample stored = std::min(std::max(value, low), high);
    clamped += value != stored ? 1 : 0;
    kept += std::abs(stored);
    cut += std::abs(value - stored);
    light += is_known ? std::abs(std::nearbyint(exact * parts - dark_parts)) : 0;
    rounded_away += std::nearbyint((exact - value) * parts);
  }
  const Clamping mine{static_cast<double>(image.values.size()),
                      static_cast<double>(clamped),
                      kept,
                      cut,
                      light / parts,
                      rounded_away / parts};
  Clamping all;
  for (const Clamping& part : ranks.gather_one(mine)) all.add(part);
  return all;
}

template Clamping Clamping::of(const Communicator&, const Image<float>&, io::SampleType, double);
template Clamping Clamping::of(const Communicator&, const Image<double>&, io::SampleType, double);

void Clamping::add(const Clamping& more) {
  *this = {pixels + more.pixels, clamped + more.clamped, kept + more.kept,
           cut + more.cut,       light + more.light,     rounded_away + more.rounded_away};
}

std::vector<std::string> Clamping::warnings() const {
  constexpr double trace = 0.005;
  constexpr double most_rounded_away = 0.015;
  std::vector<std::string> lines;
  if (cut > trace * kept) {
    lines.push_back(
        fmt::format("{:.2g} % of the pixels lie outside the range of the output's type and are "
                    "clamped; --output-type float32 keeps them",
                    100 * clamped / pixels));
  }
  if (std::abs(rounded_away) > most_rounded_away * light) {
    lines.push_back(fmt::format(
        "rounding to whole numbers {} {:.2g} % of the light; --output-type float32 keeps it as it "
        "is",
        rounded_away > 0 ? "takes away" : "adds", 100 * std::abs(rounded_away) / light));
  }
  return lines;
}

}  // namespace vartile::job

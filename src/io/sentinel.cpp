#include "io/sentinel.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace vartile::io {
namespace {

constexpr std::array customary{-999.0,        -999.9,        -9999.0,  -9999.9,
                               -32767.0,      -32768.0,      -99999.0, -999999.0,
                               -2147483647.0, -2147483648.0, 9999.0,   99999.0};
constexpr double least_customary = 999;
/// Fill values such as the lowest float, or netCDF's 9.97e36, are at least this large.
constexpr double absurd = 1e19;

/// `gap` is the distance to the nearest other value, and infinite if there is none.
bool is_sentinel(double value, double gap) {
  const double size = std::abs(value);
  if (size >= absurd) return std::isfinite(size) && gap > 0.999 * size;
  const auto is_value = [&](double known) { return std::abs(value - known) < 1e-7 * size; };
  return gap > 0.05 * size && std::any_of(customary.begin(), customary.end(), is_value);
}

}  // namespace

void SentinelSearch::Lowest::add(double value) {
  if (!(value < second) || value == first || std::isinf(value)) return;
  second = std::max(first, value);
  first = std::min(first, value);
}

template <class Sample>
void SentinelSearch::add(const Image<Sample>& piece, SampleType type) {
  // At the ends of an unsigned type lie black and saturation, which are data.
  if (type.number == Number::unsigned_integer) return;
  int has_large = 0;  // this loop is vectorised, and spares most images the next
  for (const Sample value : piece.values)
    has_large |= int{std::abs(value) >= Sample{least_customary}};
  if (has_large == 0) return;
  for (const Sample value : piece.values) {
    ends_[0].add(value);
    ends_[1].add(-value);
  }
}

template void SentinelSearch::add(const Image<float>&, SampleType);
template void SentinelSearch::add(const Image<double>&, SampleType);

std::optional<double> SentinelSearch::result(const Communicator& ranks) const {
  const auto parts = ranks.gather_one(ends_);
  for (const int end : {0, 1}) {
    Lowest all;
    for (const auto& part : parts) {
      all.add(part[end].first);
      all.add(part[end].second);
    }
    const double value = end == 0 ? all.first : -all.first;
    if (is_sentinel(value, all.second - all.first)) return value;
  }
  return {};
}

std::string sentinel_warning(double value, SampleType type) {
  return fmt::format(
      "the value {0} looks like no-data, but counts as data; if it marks missing pixels, give "
      "--nodata={0}",
      fits_float(type) ? fmt::format("{}", static_cast<float>(value)) : fmt::format("{}", value));
}

}  // namespace vartile::io

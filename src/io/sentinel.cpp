#include "io/sentinel.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace vartile::io {
namespace {

constexpr std::array customary{-999.0,        -999.9,        -9999.0,  -9999.9,
                               -32767.0,      -32768.0,      -99999.0, -999999.0,
                               -2147483647.0, -2147483648.0, 9999.0,   99999.0};
constexpr double least_customary = 999;
/// Fill values such as the lowest float, or netCDF's 9.97e36, are at least this large.
constexpr double absurd = 1e19;

/// The two lowest different finite values.
struct Lowest {
  double first = std::numeric_limits<double>::infinity();
  double second = first;

  void add(double value) {
    if (!(value < second) || value == first || std::isinf(value)) return;
    second = std::max(first, value);
    first = std::min(first, value);
  }
};

/// `gap` is the distance to the nearest other value, and infinite if there is none.
bool is_sentinel(double value, double gap) {
  const double size = std::abs(value);
  if (size >= absurd) return std::isfinite(size) && gap > 0.999 * size;
  const auto is_value = [&](double known) { return std::abs(value - known) < 1e-7 * size; };
  return gap > 0.05 * size && std::any_of(customary.begin(), customary.end(), is_value);
}

}  // namespace

template <class Sample>
std::optional<std::string> sentinel_warning(const Communicator& ranks, const Image<Sample>& image,
                                            SampleType type) {
  // At the ends of an unsigned type lie black and saturation, which are data.
  if (type.number == Number::unsigned_integer) return {};
  int has_large = 0;  // this loop is vectorised, and spares most images the next
  for (const Sample value : image.values)
    has_large |= int{std::abs(value) >= Sample{least_customary}};
  const std::vector<int> large = ranks.gather_one(has_large);
  if (std::count(large.begin(), large.end(), 1) == 0) return {};

  std::array<Lowest, 2> mine;  // of the values, and of their negatives
  for (const Sample value : image.values) {
    mine[0].add(value);
    mine[1].add(-value);
  }
  for (const int end : {0, 1}) {
    Lowest all;
    for (const Lowest& part : ranks.gather_one(mine[end])) {
      all.add(part.first);
      all.add(part.second);
    }
    const auto value = static_cast<Sample>(end == 0 ? all.first : -all.first);
    if (!is_sentinel(value, all.second - all.first)) continue;
    return fmt::format(
        "the value {0} looks like no-data, but counts as data; if it marks missing pixels, give "
        "--nodata={0}",
        value);
  }
  return {};
}

template std::optional<std::string> sentinel_warning(const Communicator&, const Image<float>&,
                                                     SampleType);
template std::optional<std::string> sentinel_warning(const Communicator&, const Image<double>&,
                                                     SampleType);

}  // namespace vartile::io

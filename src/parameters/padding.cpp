#include "parameters/padding.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace vartile {
namespace {

/// The value of the most constant squares, if they are more than a trace.
std::optional<double> commonest_constant(const Patches& patches) {
  constexpr std::int64_t trace = 300;
  const Index3 square{1, padding_side, padding_side};
  if (std::min(patches.shape[1], patches.shape[2]) < padding_side) return {};
  std::map<double, std::int64_t> counts;
  std::int64_t squares = 0;
  std::int64_t constant = 0;
  for_each_block(patches, square, square, [&](const std::vector<double>& block) {
    ++squares;
    if (!std::equal(block.begin() + 1, block.end(), block.begin())) return;
    ++constant;
    ++counts[block[0]];
  });
  const auto most =
      std::max_element(counts.begin(), counts.end(),
                       [](const auto& a, const auto& b) { return a.second < b.second; });
  // A codec flattens quiet blocks too, but to many values.
  if (most == counts.end() || most->second * trace < squares || 3 * most->second < 2 * constant)
    return {};
  return most->first;
}

/// Sums over short walks from the padding into the picture.
struct Edge {
  double walks = 0;
  double near = 0;     ///< how far the second pixel is from the padding's value
  double far = 0;      ///< and the last
  double changes = 0;  ///< between those two
  double filled = 0;   ///< the last differs from the padding

  static constexpr std::int64_t depth = 5;

  /// The first pixel may be a blend of both.
  void add(const double* last_padded, std::int64_t step) {
    const double second = std::abs(last_padded[2 * step] - *last_padded);
    const double last = std::abs(last_padded[depth * step] - *last_padded);
    if (std::isnan(second + last)) return;
    *this = {walks + 1, near + second, far + last, changes + (second != last ? 1 : 0),
             filled + (last > 0 ? 1 : 0)};
  }
};

Edge edge_of(const Patches& patches, double value) {
  const std::int64_t rows = patches.shape[1];
  const std::int64_t columns = patches.shape[2];
  Edge edge;
  for_each_slice(patches, [&](const double* slice) {
    const std::vector<bool> padded = padding_in(slice, rows, columns, value);
    for (std::int64_t at = 0; at < rows * columns; ++at) {
      if (!padded[at]) continue;
      const std::int64_t y = at / columns;
      const std::int64_t x = at % columns;
      for (const auto& [step, room] :
           {std::pair{columns, rows - 1 - y}, std::pair{-columns, y},
            std::pair{std::int64_t{1}, columns - 1 - x}, std::pair{std::int64_t{-1}, x}}) {
        if (room >= Edge::depth && !padded[at + step]) edge.add(slice + at, step);
      }
    }
  });
  return edge;
}

}  // namespace

template <class Sample>
std::vector<bool> padding_in(const Sample* plane, std::int64_t rows, std::int64_t columns,
                             Sample value) {
  // Squares are named by their last pixel. Row by row, for each column: the height of the constant
  // strip that ends here, and the last row in which it held a square.
  constexpr std::int64_t reach = padding_side - 1;
  std::vector<std::int64_t> heights(columns + reach, reach);
  std::vector<std::int64_t> last_rows(columns + reach, -1);
  std::vector<bool> padded(rows * columns);
  for (std::int64_t y = 0; y < rows + reach; ++y) {
    std::int64_t width = reach;
    for (std::int64_t x = 0; x < columns + reach; ++x) {
      const Sample here = y < rows && x < columns ? plane[y * columns + x] : value;
      width = here == value || !std::isfinite(here) ? width + 1 : 0;
      heights[x] = width >= padding_side ? heights[x] + 1 : 0;
      if (heights[x] >= padding_side) last_rows[x] = y;
    }
    const std::int64_t done = y - reach;
    std::int64_t nearest = columns + padding_side + reach;
    for (std::int64_t x = columns + reach - 1; done >= 0 && x >= 0; --x) {
      if (last_rows[x] >= done) nearest = x;
      if (x < columns && nearest - x <= reach && plane[done * columns + x] == value)
        padded[done * columns + x] = true;
    }
  }
  return padded;
}

template std::vector<bool> padding_in(const float*, std::int64_t, std::int64_t, float);
template std::vector<bool> padding_in(const double*, std::int64_t, std::int64_t, double);

std::optional<double> find_padding(const Patches& patches) {
  // Beside the dark between lone photons, and in a drawing, hardly a pixel differs from the next.
  constexpr double fewest_changes = 0.3;
  // Towards a clipped shadow the picture fades.
  constexpr double least_abruptness = 0.7;
  const std::optional<double> value = commonest_constant(patches);
  if (!value) return {};
  const Edge edge = edge_of(patches, *value);
  if (edge.walks > 0) {
    // Amid the other values, a quiet ground may be constant through rounding alone.
    constexpr double fewest_steps = 4;
    const Range extremes = extremes_of(patches);
    const bool stands_out = *value == extremes.low || *value == extremes.high ||
                            edge.near > fewest_steps * smallest_step(patches) * edge.walks;
    const bool is_abrupt = std::min(edge.changes, edge.filled) >= fewest_changes * edge.walks &&
                           edge.near >= least_abruptness * edge.far;
    return stands_out && is_abrupt ? value : std::nullopt;
  }
  // The edge lies between the patches.
  double others = 0;
  double changes = 0;
  for (std::size_t i = 1; i < patches.values.size(); ++i) {
    if (patches.values[i] == *value || std::isnan(patches.values[i])) continue;
    ++others;
    changes += patches.values[i] != patches.values[i - 1] ? 1 : 0;
  }
  return changes > fewest_changes * others ? value : std::nullopt;
}

void forget_padding(Patches& patches, double value) {
  for_each_slice(patches, [&](double* slice) {
    const std::vector<bool> padded = padding_in(slice, patches.shape[1], patches.shape[2], value);
    for (std::size_t i = 0; i < padded.size(); ++i) slice[i] = padded[i] ? NAN : slice[i];
  });
}

}  // namespace vartile

#include "job/stream/hole_finder.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "parallel/box.hpp"

namespace vartile::job {
namespace {

/// The cells of twice the `side` whose parts are all among `cells`, each of which is listed once.
std::vector<Index3> merged(const std::vector<Index3>& cells, std::int64_t side,
                           const Index3& size) {
  int parts = 1;
  for (const std::int64_t length : size) parts *= length > side ? 2 : 1;
  std::map<Index3, int> counts;
  for (const Index3& cell : cells) ++counts[{cell[0] / 2, cell[1] / 2, cell[2] / 2}];
  std::vector<Index3> full;
  for (const auto& [cell, count] : counts) {
    if (count == parts && parts > 1) full.push_back(cell);
  }
  return full;
}

}  // namespace

template <class Sample>
void HoleFinder::add(const Image<Sample>& piece) {
  const Sample* value = piece.values.data();
  // A pixel counts if any channel lacks it.
  std::vector<char> unknown(volume(piece.part));
  for (int channel = 0; channel < piece.channels; ++channel) {
    for (char& mark : unknown) {
      if (skips_nodata_ ? std::isinf(*value) : !std::isfinite(*value)) mark = 1;
      ++value;
    }
  }
  Box cells = piece.part;
  for (std::int64_t side = 1; side < piece_unit; side *= 2) {
    Box larger;
    Index3 parts{};
    for (int a = 0; a < axes; ++a) {
      parts[a] = size_[a] > side ? 2 : 1;
      larger.begin[a] = cells.begin[a] / parts[a];
      larger.end[a] = cells.end[a] / parts[a];
    }
    std::vector<char> full;
    for_each_pixel(larger, [&](const Index3& cell) {
      bool all = true;
      for_each_pixel(whole(parts), [&](Index3 part) {
        for (int a = 0; a < axes; ++a) part[a] += cell[a] * parts[a];
        all = all && unknown[offset_in(cells, part)] != 0;
      });
      full.push_back(all ? 1 : 0);
    });
    if (std::count(full.begin(), full.end(), 1) == 0) return;
    side_ = std::max(side_, 2 * side);
    unknown = std::move(full);
    cells = larger;
  }
  for_each_pixel(cells, [&](const Index3& cell) {
    if (unknown[offset_in(cells, cell)] != 0) units_.push_back(cell);
  });
}

template void HoleFinder::add(const Image<float>&);
template void HoleFinder::add(const Image<double>&);

std::int64_t HoleFinder::widest(const Communicator& ranks) const {
  auto side = static_cast<std::int64_t>(ranks.maxima({static_cast<double>(side_)})[0]);
  std::vector<Index3> cells = ranks.gather(units_);
  while (!(cells = merged(cells, side, size_)).empty()) side *= 2;
  return side;
}

}  // namespace vartile::job

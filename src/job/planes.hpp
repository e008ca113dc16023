#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <vector>

#include "io/page.hpp"
#include "io/reader.hpp"
#include "parallel/box.hpp"
#include "parallel/communicator.hpp"
#include "parallel/redistribute.hpp"

// Going through the planes of a file.
namespace vartile::job {

/// Such as "480 x 640", or "20 x 480 x 640" for a volume.
inline std::string describe(const Index3& size) {
  return (size[0] > 1 ? std::to_string(size[0]) + " x " : "") + std::to_string(size[1]) + " x " +
         std::to_string(size[2]);
}

inline Index3 size_of(const io::Page& page) {
  return {1, page.rows, page.columns};
}

/// The channels that are not alpha.
inline std::vector<int> colour_channels(const io::Page& page) {
  std::vector<int> channels;
  for (int channel = 0; channel < page.channels; ++channel) {
    if (std::count(page.alpha.begin(), page.alpha.end(), channel) == 0) channels.push_back(channel);
  }
  return channels;
}

/// The logical channels: those that get parameters of their own.
inline int count_channels(const std::vector<io::Group>& groups) {
  int count = 0;
  for (const io::Group& group : groups) count = std::max(count, group.logical_channel + 1);
  return count;
}

/// This rank's share of the rows of every slice.
inline Box band_of_rows(const Communicator& ranks, const Index3& size) {
  return vartile::band_of_rows(size, ranks.rank(), ranks.size());
}

/// A size for `for_each_piece` that counts for little beside a block's memory.
inline constexpr std::int64_t pixels_in_a_piece = 1 << 20;

/// Calls `visit` with boxes of whole slices, or else of whole rows, that cover `box` in storage
/// order and have at most `pixels`, or one row.
template <class Visit>
void for_each_piece(const Box& box, std::int64_t pixels, const Visit& visit) {
  if (is_empty(box)) return;
  const Index3 size = extent(box);
  const std::int64_t rows = std::max<std::int64_t>(pixels / size[2], 1);
  const std::int64_t slices = std::max<std::int64_t>(rows / size[1], 1);
  for (std::int64_t z = box.begin[0]; z < box.end[0]; z += slices) {
    for (std::int64_t y = box.begin[1]; y < box.end[1]; y += rows)
      visit(intersect({{z, y, box.begin[2]}, {z + slices, y + rows, box.end[2]}}, box));
  }
}

/// The bytes of an even share of `group`. As a double, because headers can claim any size.
inline double share_of(const Communicator& ranks, const io::Group& group,
                       std::size_t sample_bytes) {
  auto bytes = static_cast<double>(sample_bytes * group.channels);
  for (const std::int64_t side : group.size) bytes *= static_cast<double>(side);
  return bytes / ranks.size();
}

/// Calls `visit(plane, area, values)` for each plane of `group`. `area` is
/// what `image` holds of that plane, as a box in slice 0, and may be empty; `values` are its
/// pixels.
template <class AnyImage, class Visit>
void for_each_plane(const io::Group& group, AnyImage& image, Visit&& visit) {
  auto* values = image.values.data();
  for (std::size_t i = 0; i < group.planes.size(); ++i) {
    const std::int64_t slice = static_cast<std::int64_t>(i) % group.size[0];
    const Box& part = image.part;
    Box area;
    if (!is_empty(part) && slice >= part.begin[0] && slice < part.end[0]) {
      area = {{0, part.begin[1], part.begin[2]}, {1, part.end[1], part.end[2]}};
    }
    visit(group.planes[i], area, values);
    values += volume(area);
  }
}

/// On this rank alone.
template <class Sample>
std::vector<Sample> read_plane(const io::Reader& file, io::Plane plane, const Box& area,
                               io::Values values = io::Values::intensities) {
  const io::Page& page = file.pages()[plane.page];
  return file.read_alone<Sample>({size_of(page), 1, {plane}, page.type}, area, values).values;
}

}  // namespace vartile::job

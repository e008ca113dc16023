#pragma once

#include <cstdint>

namespace vartile::kernels {

/// Rows start at, and are padded to, multiples of this many values. It is the same for every CPU,
/// and so are the memory that a job needs and the blocks that it streams.
inline constexpr int lanes = 16;

/// How every tile of a grid is stored. Axes are {slice, row, column}.
///
/// Pixel (z, y, x), counted from the first pixel of the tile's core, lies at
/// (z * rows + y) * pitch + x. The halo before the core has negative coordinates and so falls into
/// the padding of the previous row or slice, which keeps the core aligned. Sweeps number the rows
/// straight through the slices.
struct TileLayout {
  int halo_before[3];
  int halo_after[3];
  int rows;       ///< per slice
  int pitch;      ///< values per row
  int first_row;  ///< the first row that holds a halo pixel
  int end_row;    ///< behind the last such row of the largest tile
  int reach;      ///< rows that a difference looks ahead or back
};

/// One tile: its core, on which it sums the energy, and where that lies.
struct Tile {
  int core[3];
  int before[3];  ///< halo pixels before the core that lie inside the image
  int after[3];
  bool starts_image[3];
  bool ends_image[3];
  std::int64_t corner[3];       ///< the core's first pixel, in the image
  std::int64_t offset_in_part;  ///< of that pixel, in the rank's part of the image
  int first_copy;               ///< this tile's range in the arrays of shared pixels
  int copies;
};

}  // namespace vartile::kernels

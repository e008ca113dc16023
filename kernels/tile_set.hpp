#pragma once

#include <cstdint>

#include "kernels/blur_plan.hpp"
#include "kernels/sums.hpp"
#include "kernels/tile_layout.hpp"
#include "vartile/problem.hpp"

namespace vartile::kernels {

template <class Real>
VARTILE_INLINE Pair<Real> rounded(const Range& range) {
  return {static_cast<Real>(range.low), static_cast<Real>(range.high)};
}

/// The energy alpha * F(A u) + R(u) as kernels see it.
template <class Real>
struct Energy {
  Regularizer regularizer;
  Fidelity fidelity;
  int dimensions;
  int channels;
  Real alpha;
  Real inverse_spacing[2];  ///< of slices and rows, relative to columns
  bool dual_data;           ///< F is handled through a dual variable q, not by its proximal map
  Real low;                 ///< the bounds on u; -no_data and no_data if there are none
  Real high;
  BlurPlan<Real> blur;

  /// Whether the channels are the regions of a segmentation. Each then has its own norm in R.
  [[nodiscard]] VARTILE_INLINE bool is_on_simplex() const {
    return fidelity == Fidelity::segmentation && channels > 1;
  }
  [[nodiscard]] VARTILE_INLINE bool couples_channels() const {
    return channels > 1 && !is_on_simplex();
  }
};

/// One value for each copy that a tile holds of a shared pixel; `stride` apart for each channel.
template <class Real>
struct SharedPixels {
  const int* position;           ///< in the tile
  const std::uint16_t* holders;  ///< the number of tiles that hold the pixel
  Real* value;                   ///< what the tile has to say about u
  Real* consensus;               ///< P_B u
  Real* multiplier;
  Real* adjoint;  ///< K^T of the dual variables; summed over the tiles before a measurement
  std::int64_t stride;
};

/// Equally long arrays in a row, each addressed from the first pixel of a tile's core.
template <class Real>
struct Arrays {
  Real* origin;
  std::int64_t stride;
};

/// How a launch divides the threads.
struct Teams {
  int count;
  int size;
};

/// Where the image is a block of a larger one, the part of it that is the tiles' concern.
struct Window {
  static constexpr std::int64_t far = std::int64_t{1} << 40;
  std::int64_t first_free[3]{};  ///< before this along any axis p is given, and R does not count
  std::int64_t begin[3]{};       ///< of the pixels that measurements count
  std::int64_t end[3]{far, far, far};
};

/// The tiles of one rank. All pointers are to device memory.
template <class Real>
struct TileSet {
  Energy<Real> energy;
  TileLayout layout;
  FieldTable table;
  Window window;
  std::int64_t part[3];  ///< the size of the box that the cores cover
  const Tile* tiles;
  int* is_fixed;  ///< by tile: no pixel that it reads can move, so its p counts as the best
  int count;
  Arrays<Real> fields;   ///< by tile, channel and field
  Arrays<Real> scratch;  ///< by team, channel and Scratch
  ScratchTable scratch_table;
  int packed_components;  ///< of p, if it is a PackedDual; else 0
  Real* masks;            ///< by team, Mask and column
  Sums* row_sums;         ///< by team and row
  Sums* tile_sums;
  SharedPixels<Real> shared;
  Teams teams;
  int* next_tile;  ///< the queue that teams take their work from

  [[nodiscard]] int components(Field field) const {
    return field == Field::p && packed_components > 0 ? packed_components : table.arrays(field);
  }
};

}  // namespace vartile::kernels

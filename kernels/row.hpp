#pragma once

// What the operator of a regulariser sees of a tile.

#include "kernels/scalar.hpp"

namespace vartile::kernels {

enum class Mask : int { in_core, has_next, has_previous, is_free, is_counted, end };

/// Masks are 1 or 0, so that edges need no branches. Most are 0 outside the tile's core.
template <class Real>
struct ColumnMasks {
  const Real* first;
  Offset pitch;

  [[nodiscard]] VARTILE_INLINE const Real* of(Mask which) const {
    return first + static_cast<int>(which) * pitch;
  }
  [[nodiscard]] VARTILE_INLINE Real in_core(Offset x) const { return of(Mask::in_core)[x]; }
  /// Whether the image goes on behind, or before, this column.
  [[nodiscard]] VARTILE_INLINE Real has_next(Offset x) const { return of(Mask::has_next)[x]; }
  [[nodiscard]] VARTILE_INLINE Real has_previous(Offset x) const {
    return of(Mask::has_previous)[x];
  }
  /// See Window.
  [[nodiscard]] VARTILE_INLINE Real is_free(Offset x) const { return of(Mask::is_free)[x]; }
  [[nodiscard]] VARTILE_INLINE Real is_counted(Offset x) const { return of(Mask::is_counted)[x]; }
};

/// Stands in for ColumnMasks where they are all 1.
template <class Real>
struct NoMasks {
  [[nodiscard]] VARTILE_INLINE Real in_core(Offset /*x*/) const { return 1; }
  [[nodiscard]] VARTILE_INLINE Real has_next(Offset /*x*/) const { return 1; }
  [[nodiscard]] VARTILE_INLINE Real has_previous(Offset /*x*/) const { return 1; }
  [[nodiscard]] VARTILE_INLINE Real is_free(Offset /*x*/) const { return 1; }
};

/// What a stencil must know about a row.
template <class Real>
struct Row {
  Offset start;
  Offset stride[3];
  Real inverse_spacing[3];
  Real has_next[2];  ///< as in ColumnMasks, along slices and rows
  Real has_previous[2];
  Real is_free;
  ColumnMasks<Real> columns;
};

template <class Real, int Count>
struct Vector {
  Real at[Count];
};

template <class Real, int Count>
VARTILE_INLINE Real squared_norm(const Vector<Real, Count>& vector) {
  // Two running sums halve the chain of dependent operations.
  Real sums[2] = {vector.at[0] * vector.at[0], 0};
  VARTILE_UNROLL
  for (int k = 1; k < Count; ++k) sums[Count > 3 ? k % 2 : 0] += vector.at[k] * vector.at[k];
  return Count > 3 ? sums[0] + sums[1] : sums[0];
}

/// weight * K u. With `Skips`, a difference that reads a pixel marked in `skipped` is 0.
template <class K, bool Skips, class Masks, class Real>
VARTILE_INLINE Vector<Real, K::components> differences_at(const Row<Real>& row, const Masks& masks,
                                                          Offset x, const Real* u, Real weight,
                                                          [[maybe_unused]] const Real* skipped) {
  auto differences = K::apply(row, masks, x, u, weight);
  if constexpr (Skips) {
    const auto marks = K::reads(row, x, skipped);
    VARTILE_UNROLL
    for (int k = 0; k < K::components; ++k) {
      differences.at[k] = marks.at[k] > 0 ? 0 : differences.at[k];
    }
  }
  return differences;
}

inline constexpr int columns = 2;

}  // namespace vartile::kernels

#pragma once

// A regulariser is the sum over pixels of |K u|. Each type here gives one operator K:
//   apply    weight * K u at a pixel of a row, zero outside the tile's core
//   adjoint  K^T p at any pixel of the tile, for a p that is zero wherever `apply` always is

#include "kernels/tile_work.hpp"

namespace vartile::kernels {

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

/// The dual variable p at a pixel of a row.
template <class K, class Real>
VARTILE_INLINE Vector<Real, K::components> components_at(const Row<Real>& row, Offset x,
                                                         const Real* p) {
  Vector<Real, K::components> components{};
  VARTILE_UNROLL
  for (int k = 0; k < K::components; ++k)
    components.at[k] = p[k * row.field_stride + row.start + x];
  return components;
}

inline constexpr int columns = 2;

/// Forward differences; the last one along an axis is 0.
template <class Real, int Dimensions>
struct Gradient {
  static constexpr int dimensions = Dimensions;
  static constexpr int components = Dimensions;
  static constexpr int first_axis = 3 - Dimensions;
  static constexpr bool looks_back = false;

  template <class Masks>
  static VARTILE_INLINE Vector<Real, components> apply(const Row<Real>& row, const Masks& masks,
                                                       Offset x, const Real* u, Real weight) {
    const Offset i = row.start + x;
    Vector<Real, components> result{};
    VARTILE_UNROLL
    for (int a = first_axis; a < 3; ++a) {
      const Real factor =
          a == columns ? weight * masks.has_next(x)
                       : weight * row.inverse_spacing[a] * row.has_next[a] * masks.in_core(x);
      result.at[a - first_axis] = factor * (u[i + row.stride[a]] - u[i]);
    }
    return result;
  }

  static VARTILE_INLINE Real adjoint(const Row<Real>& row, Offset x, const Real* p) {
    const Real* along_columns = p + (components - 1) * row.field_stride + row.start + x;
    Real sum = along_columns[-1] - along_columns[0];
    VARTILE_UNROLL
    for (int a = first_axis; a < columns; ++a) {
      const Real* here = p + (a - first_axis) * row.field_stride + row.start + x;
      sum += row.inverse_spacing[a] * (here[-row.stride[a]] - here[0]);
    }
    return sum;
  }
};

/// Backward differences along axis a, the first of them 0, of the forward differences along b.
template <class Real, int Dimensions>
struct Hessian {
  static constexpr int dimensions = Dimensions;
  static constexpr int components = Dimensions * Dimensions;
  static constexpr int first_axis = 3 - Dimensions;
  static constexpr bool looks_back = true;

  template <class Masks>
  static VARTILE_INLINE Vector<Real, components> apply(const Row<Real>& row, const Masks& masks,
                                                       Offset x, const Real* u, Real weight) {
    const Real* here = u + row.start + x;
    Vector<Real, components> result{};
    VARTILE_UNROLL
    for (int k = 0; k < components; ++k) {
      const int a = first_axis + k / Dimensions;
      const int b = first_axis + k % Dimensions;
      const Real* behind = here - row.stride[a];
      Real forward = here[row.stride[b]] - here[0];
      if (a == b) forward *= a == columns ? masks.has_next(x) : row.has_next[a];
      const Real forward_behind = (a == b ? here[0] : behind[row.stride[b]]) - behind[0];

      Real factor = weight * row.inverse_spacing[a] * row.inverse_spacing[b];
      if (a != columns) factor *= row.has_previous[a];
      if (b != columns && b != a) factor *= row.has_next[b];
      factor *= a == columns   ? masks.has_previous(x)
                : b == columns ? masks.has_next(x)
                               : masks.in_core(x);
      result.at[k] = factor * (forward - forward_behind);
    }
    return result;
  }

  static VARTILE_INLINE Real adjoint(const Row<Real>& row, Offset x, const Real* p) {
    const auto term = [&](int a, int b) {
      const int k = (a - first_axis) * Dimensions + b - first_axis;
      const Real* here = p + k * row.field_stride + row.start + x;
      const Real* ahead = here + row.stride[a];
      if (a != b) return (here[-row.stride[b]] - here[0]) + (ahead[0] - ahead[-row.stride[b]]);
      const Real has_next = a == columns ? row.columns.has_next(x) : row.has_next[a];
      return here[-row.stride[a]] + ahead[0] - (1 + has_next) * here[0];
    };
    Real sum = term(columns, columns);
    VARTILE_UNROLL
    for (int a = first_axis; a < columns; ++a) {
      sum += row.inverse_spacing[a] * row.inverse_spacing[a] * term(a, a);
      VARTILE_UNROLL
      for (int b = a + 1; b < 3; ++b) {
        sum += row.inverse_spacing[a] * row.inverse_spacing[b] * (term(a, b) + term(b, a));
      }
    }
    return sum;
  }
};

/// Calls `use` with a value of the operator type that `energy` names.
template <class Real, class Use>
VARTILE_INLINE void with_regularizer(const Energy<Real>& energy, const Use& use) {
  const bool planar = energy.dimensions == 2;
  if (energy.differences == Differences::gradient) {
    planar ? use(Gradient<Real, 2>{}) : use(Gradient<Real, 3>{});
  } else {
    planar ? use(Hessian<Real, 2>{}) : use(Hessian<Real, 3>{});
  }
}

}  // namespace vartile::kernels

#pragma once

#include "kernels/regularizers/facts.hpp"
#include "kernels/row.hpp"

namespace vartile::kernels {

/// Backward differences along axis a, the first of them 0, of the forward differences along b.
template <class Real, int Dimensions>
struct Hessian {
  static constexpr int dimensions = Dimensions;
  static constexpr int components = Dimensions * Dimensions;
  static constexpr int first_axis = 3 - Dimensions;
  static constexpr bool looks_back = true;

  static VARTILE_INLINE Difference difference(int component, int axes = Dimensions) {
    return {3 - axes + component % axes, 3 - axes + component / axes};
  }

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

      Real factor = row.inverse_spacing[a] * row.inverse_spacing[b];
      if (a != columns) factor *= row.has_previous[a];
      if (b != columns && b != a) factor *= row.has_next[b];
      factor *= weight * (a == columns   ? masks.has_previous(x)
                          : b == columns ? masks.has_next(x)
                                         : masks.in_core(x));
      result.at[k] = factor * (forward - forward_behind);
    }
    return result;
  }

  static VARTILE_INLINE Vector<Real, components> reads(const Row<Real>& row, Offset x,
                                                       const Real* marks) {
    const Real* here = marks + row.start + x;
    Vector<Real, components> result{};
    VARTILE_UNROLL
    for (int k = 0; k < components; ++k) {
      const Real* behind = here - row.stride[first_axis + k / Dimensions];
      const Offset ahead = row.stride[first_axis + k % Dimensions];
      result.at[k] = (here[0] + here[ahead]) + (behind[0] + behind[ahead]);
    }
    return result;
  }

  template <class Dual>
  static VARTILE_INLINE Real adjoint(const Row<Real>& row, Offset x, const Dual& p) {
    const auto term = [&](int a, int b) {
      const auto at = [&](Offset offset) {
        return p.at((a - first_axis) * Dimensions + b - first_axis, row.start + x + offset);
      };
      const Offset ahead = row.stride[a];
      if (a != b) return (at(-row.stride[b]) - at(0)) + (at(ahead) - at(ahead - row.stride[b]));
      const Real has_next = a == columns ? row.columns.has_next(x) : row.has_next[a];
      return at(-ahead) + at(ahead) - (1 + has_next) * at(0);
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
    return Dual::unit * sum;
  }
};

struct HessianNorm {
  template <class Real, int Dimensions>
  using Operator = Hessian<Real, Dimensions>;

  static constexpr RegularizerFacts facts() {
    RegularizerFacts facts;
    facts.name = "hessian";
    facts.order = 2;
    facts.symbol = [](double laplacian) { return laplacian * laplacian; };
    facts.keeps_range = false;
    facts.wide_smoothing = 4;
    return facts;
  }
};

}  // namespace vartile::kernels

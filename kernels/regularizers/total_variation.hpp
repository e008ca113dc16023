#pragma once

#include "kernels/regularizers/facts.hpp"
#include "kernels/row.hpp"

namespace vartile::kernels {

/// Forward differences; the last one along an axis is 0.
template <class Real, int Dimensions>
struct Gradient {
  static constexpr int dimensions = Dimensions;
  static constexpr int components = Dimensions;
  static constexpr int first_axis = 3 - Dimensions;
  static constexpr bool looks_back = false;

  static VARTILE_INLINE Difference difference(int component, int axes = Dimensions) {
    return {3 - axes + component};
  }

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

  static VARTILE_INLINE Vector<Real, components> reads(const Row<Real>& row, Offset x,
                                                       const Real* marks) {
    const Real* here = marks + row.start + x;
    Vector<Real, components> result{};
    VARTILE_UNROLL
    for (int a = first_axis; a < 3; ++a) result.at[a - first_axis] = here[0] + here[row.stride[a]];
    return result;
  }

  template <class Dual>
  static VARTILE_INLINE Real adjoint(const Row<Real>& row, Offset x, const Dual& p) {
    const Offset i = row.start + x;
    const auto term = [&](int a) {
      return p.at(a - first_axis, i - row.stride[a]) - p.at(a - first_axis, i);
    };
    Real sum = term(columns);
    VARTILE_UNROLL
    for (int a = first_axis; a < columns; ++a) sum += row.inverse_spacing[a] * term(a);
    return Dual::unit * sum;
  }
};

struct TotalVariation {
  template <class Real, int Dimensions>
  using Operator = Gradient<Real, Dimensions>;

  static constexpr RegularizerFacts facts() {
    RegularizerFacts facts;
    facts.name = "tv";
    facts.order = 1;
    facts.symbol = [](double laplacian) { return laplacian; };
    facts.keeps_range = true;
    facts.wide_smoothing = 0.45;
    return facts;
  }
};

}  // namespace vartile::kernels

#pragma once

#include "kernels/scalar.hpp"

namespace vartile::kernels {

/// Sums over a tile's core for the image u = P_B u, with v = K^T p + A^T q over all tiles.
struct Sums {
  double regularizer;  ///< R(u)
  double data;         ///< alpha * F(A u)
  double change;       ///< the squared distance from the previous image

  // The terms of the duality gap, if asked for.
  double pairing;   ///< <p, K u>, which approaches R(u) from below
  double data_gap;  ///< by how much u and the dual variables miss optimality in the data term
  // With a blur, v is the residual of the optimality condition for u.
  double descent;        ///< what u gains by following -v for Measurement::remaining_step
  double infeasibility;  ///< what it could gain within Measurement::low and high
  double violation;      ///< the largest dual_violation beyond those, at least 0; not a sum
};

VARTILE_INLINE void accumulate(Sums& total, const Sums& part) {
  total.regularizer += part.regularizer;
  total.data += part.data;
  total.change += part.change;
  total.pairing += part.pairing;
  total.data_gap += part.data_gap;
  total.infeasibility += part.infeasibility;
  total.descent += part.descent;
  total.violation = larger(total.violation, part.violation);
}

}  // namespace vartile::kernels

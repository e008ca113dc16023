#pragma once

#include "kernels/scalar.hpp"

namespace vartile::kernels {

/// Sums over a tile's core for the image u = P_B u, with v = K^T p + A^T q over all tiles.
struct Sums {
  double regularizer;  ///< R(u)
  double data;         ///< alpha * F(A u)
  double change;       ///< the squared distance from the previous image

  // The terms of the duality gap, if asked for.
  double pairing;        ///< <p, K u>, which approaches R(u) from below
  double data_gap;       ///< by how much u and the dual variables miss optimality in the data term
  double infeasibility;  ///< what the v that no data term holds can gain within the data's range
  double squared_adjoint;  ///< the sum of its squares
  double largest_adjoint;  ///< max |v|; the only entry that is no sum
};

VARTILE_INLINE void accumulate(Sums& total, const Sums& part) {
  total.regularizer += part.regularizer;
  total.data += part.data;
  total.change += part.change;
  total.pairing += part.pairing;
  total.data_gap += part.data_gap;
  total.infeasibility += part.infeasibility;
  total.squared_adjoint += part.squared_adjoint;
  if (part.largest_adjoint > total.largest_adjoint) total.largest_adjoint = part.largest_adjoint;
}

}  // namespace vartile::kernels

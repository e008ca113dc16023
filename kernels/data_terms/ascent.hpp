#pragma once

#include "kernels/data_terms/facts.hpp"

namespace vartile::kernels {

/// The next q at one pixel: the proximal map of (alpha G)^* at q + sigma * predicted, relaxed.
template <class Term, class Real>
VARTILE_INLINE Real ascend_data(Real q, Real predicted, Real f, Real sigma, Real alpha,
                                Real over_relaxation) {
  const bool known = f < no_data<Real>;
  const Real datum = known ? f : 0;
  const Real ascended = Term::prox_conjugate(q + sigma * (predicted - datum), datum, sigma, alpha);
  const Real next = known ? ascended : 0;
  return next + over_relaxation * (next - q);
}

}  // namespace vartile::kernels

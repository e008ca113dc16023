#pragma once

// The dual step and the duality gap at one pixel, for any data term.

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

/// By how much v misses the least alpha * G + y * v from `low` to `high`: Fenchel and Young's gap.
template <class Term, class Real>
VARTILE_INLINE Real data_gap(Real v, Real f, Real y, Real alpha, Real low, Real high) {
  const Real best = clamped(Term::best(y, f, alpha), low, high);
  return Term::value(v, f, alpha) - Term::value(best, f, alpha) + y * (v - best);
}

/// The same where there is no data term.
template <class Real>
VARTILE_INLINE Real free_gap(Real v, Real y, Real low, Real high) {
  return y * (v - (y > 0 ? low : high));
}

/// How much faster y * v falls than alpha * G rises as v moves on from `edge` in `direction`, 1 or
/// -1, as a share of that rise.
template <class Term, class Real>
VARTILE_INLINE Real dual_violation(Real edge, Real direction, Real f, Real y, Real alpha) {
  return -direction * y / (alpha * Term::steepness(edge, f)) - 1;
}

}  // namespace vartile::kernels

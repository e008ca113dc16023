#pragma once

#include "kernels/data_terms/facts.hpp"

namespace vartile::kernels {

/// |v - f|
struct L1 {
  static constexpr bool quadratic = false;

  template <class Real>
  static VARTILE_INLINE Real value(Real v, Real f, Real alpha) {
    return alpha * magnitude(v - f);
  }

  template <class Real>
  static VARTILE_INLINE Real prox(Real x, Real f, Real t) {
    return clamped(f, x - t, x + t);
  }

  template <class Real>
  static VARTILE_INLINE Real prox_conjugate(Real x, Real /*f*/, Real /*sigma*/, Real alpha) {
    return clamped(x, -alpha, alpha);
  }

  template <class Real>
  static VARTILE_INLINE Real best(Real y, Real f, Real alpha) {
    return y > alpha ? -no_data<Real> : y < -alpha ? no_data<Real> : f;
  }

  template <class Real>
  static VARTILE_INLINE Real steepness(Real /*v*/, Real /*f*/) {
    return 1;
  }

  static constexpr DataTermFacts facts() {
    DataTermFacts facts;
    facts.name = "l1";
    facts.degree = 1;
    facts.limits_dual = true;
    facts.alpha_rule = AlphaRule::feature_size;
    facts.steps.first_tau = 0.06;
    facts.steps.imbalance = 16;
    return facts;
  }
};

}  // namespace vartile::kernels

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
  static VARTILE_INLINE Real gap(Real v, Real f, Real y, Real alpha) {
    return value(v, f, alpha) + y * (v - f);
  }

  static constexpr DataTermFacts facts() {
    DataTermFacts facts;
    facts.name = "l1";
    facts.degree = 1;
    facts.limits_dual = true;
    facts.alpha_rule = AlphaRule::feature_size;
    facts.steps.first_tau = 0.06;
    facts.steps.imbalance = 8;
    return facts;
  }
};

}  // namespace vartile::kernels

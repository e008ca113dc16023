#pragma once

#include "kernels/data_terms/facts.hpp"

namespace vartile::kernels {

/// 0 for v = f, and infinite elsewhere.
struct Exact {
  static constexpr bool quadratic = false;

  template <class Real>
  static VARTILE_INLINE Real value(Real /*v*/, Real /*f*/, Real /*alpha*/) {
    return 0;
  }

  template <class Real>
  static VARTILE_INLINE Real prox(Real x, Real f, Real t) {
    return t > 0 ? f : x;
  }

  template <class Real>
  static VARTILE_INLINE Real prox_conjugate(Real x, Real /*f*/, Real /*sigma*/, Real /*alpha*/) {
    return x;
  }

  template <class Real>
  static VARTILE_INLINE Real best(Real /*y*/, Real f, Real /*alpha*/) {
    return f;
  }

  static constexpr DataTermFacts facts() {
    DataTermFacts facts;
    facts.name = "exact";
    facts.selectable = false;
    facts.degree = 1;
    facts.takes_blur = false;
    facts.in_paper = false;
    facts.alpha_rule = AlphaRule::none;
    facts.steps.first_tau = 0.03;
    return facts;
  }
};

}  // namespace vartile::kernels

#pragma once

#include "kernels/data_terms/facts.hpp"

namespace vartile::kernels {

/// v * f, for v within 0..1. Here f is what a pixel costs more in one region than in the other.
struct Segmentation {
  static constexpr bool quadratic = true;
  static constexpr int curvature = 0;
  static constexpr int linear_factor = -1;

  template <class Real>
  static VARTILE_INLINE Real value(Real v, Real f, Real alpha) {
    return alpha * f * v;
  }

  template <class Real>
  static VARTILE_INLINE Real prox_conjugate(Real /*x*/, Real f, Real /*sigma*/, Real alpha) {
    return alpha * f;
  }

  template <class Real>
  static VARTILE_INLINE Real best(Real y, Real f, Real alpha) {
    return alpha * f + y > 0 ? -no_data<Real> : no_data<Real>;
  }

  static constexpr DataTermFacts facts() {
    DataTermFacts facts;
    facts.name = "segmentation";
    facts.selectable = false;
    facts.degree = 2;
    facts.takes_blur = false;
    facts.low = 0;
    facts.high = 1;
    facts.alpha_rule = AlphaRule::region_contrast;
    facts.steps.first_tau = 0.2;
    return facts;
  }
};

}  // namespace vartile::kernels

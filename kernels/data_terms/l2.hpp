#pragma once

#include "kernels/data_terms/facts.hpp"

namespace vartile::kernels {

/// (v - f)^2 / 2
struct L2 {
  static constexpr bool quadratic = true;
  static constexpr int curvature = 1;
  static constexpr int linear_factor = 1;

  template <class Real>
  static VARTILE_INLINE Real value(Real v, Real f, Real alpha) {
    return alpha / 2 * (v - f) * (v - f);
  }

  template <class Real>
  static VARTILE_INLINE Real prox_conjugate(Real x, Real /*f*/, Real sigma, Real alpha) {
    return x * (1 / (1 + sigma / alpha));
  }

  template <class Real>
  static VARTILE_INLINE Real best(Real y, Real f, Real alpha) {
    return f - y * (1 / alpha);
  }

  static constexpr DataTermFacts facts() {
    DataTermFacts facts;
    facts.name = "l2";
    facts.degree = 2;
    // This allows the accelerated schedule, tau = 2 / (alpha * iterations).
    facts.strongly_convex = true;
    facts.steps.inner = 5;
    facts.steps.stiffness = 1.25;
    facts.steps.first_tau = 2;
    facts.steps.delay = 0;
    facts.steps.power = -1;
    facts.steps.imbalance = 0.3;
    facts.steps.first_check = 30;
    return facts;
  }
};

}  // namespace vartile::kernels

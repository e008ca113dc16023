#pragma once

#include "kernels/data_terms/facts.hpp"

namespace vartile::kernels {

/// v - f + f * log(f / v), the Kullback-Leibler divergence.
struct Poisson {
  static constexpr bool quadratic = false;

  /// In double, because the terms nearly cancel where the light is bright.
  template <class Real>
  static VARTILE_INLINE Real value(Real v, Real f, Real alpha) {
    // A blur's rounding can leave v at or below 0.
    constexpr double least_share = 1e-15;
    if (!(f > 0)) return alpha * larger<Real>(v, 0);
    const double excess = larger(static_cast<double>(v) / f, least_share) - 1;
    return static_cast<Real>(alpha * f * (excess - std::log1p(excess)));
  }

  template <class Real>
  static VARTILE_INLINE Real prox(Real x, Real f, Real t) {
    return positive_root(x - t, t * f);
  }

  template <class Real>
  static VARTILE_INLINE Real prox_conjugate(Real x, Real f, Real sigma, Real alpha) {
    return alpha - positive_root(alpha - x - sigma * f, sigma * alpha * f);
  }

  template <class Real>
  static VARTILE_INLINE Real best(Real y, Real f, Real alpha) {
    const Real rise = alpha + y;
    return rise > 0 ? alpha * f / rise : rise == 0 && f == 0 ? 0 : no_data<Real>;
  }

  template <class Real>
  static VARTILE_INLINE Real steepness(Real v, Real f) {
    return f > 0 ? 1 - f / v : 1;
  }

  static constexpr DataTermFacts facts() {
    DataTermFacts facts;
    facts.name = "poisson";
    facts.degree = 1;
    facts.limits_dual = true;
    facts.counts_photons = true;
    facts.in_paper = false;
    facts.low = 0;
    facts.steps.first_tau = 0.02;
    facts.steps.power = -0.75;
    facts.steps.imbalance = 0.5;
    return facts;
  }

 private:
  /// Of v^2 - b * v - c, for c >= 0, in the form that does not cancel.
  template <class Real>
  static VARTILE_INLINE Real positive_root(Real b, Real c) {
    constexpr auto tiny = static_cast<Real>(1e-30);
    const Real larger_one = (magnitude(b) + square_root(b * b + 4 * c + tiny)) / 2;
    const Real smaller_one = c / larger_one;
    return b > 0 ? larger_one : smaller_one;
  }
};

}  // namespace vartile::kernels

#pragma once

// A data term is the sum over known pixels of G(v, f), for v = A u. Its type has `facts`, and
//   value(v, f, alpha)                     alpha * G
//   prox(x, f, t)                          the v that minimises t * G + (v - x)^2 / 2
//   prox_conjugate(x, f, sigma, alpha)     the proximal map of sigma * (alpha G)^* at x + sigma * f
//   best(y, f, alpha)                      a v that minimises alpha * G + y * v; no_data if v can
//                                          rise for ever, and -no_data if it can fall
//   steepness(v, f)                        |G'| just beyond v, away from f; if it `limits_dual`
// If it is `quadratic`, G = curvature * v^2 / 2 - linear_factor * f * v up to a constant. The
// primal step then merges it with the penalty, and needs no `prox`.

#include <string_view>

#include "kernels/scalar.hpp"

namespace vartile::kernels {

/// How the automatic method steps. Found by experiment on several pictures; results vary little
/// within a factor of three.
struct StepSchedule {
  int inner = 10;
  /// A shared pixel moves by slope / eta in an outer iteration, and any other by inner * tau *
  /// slope. This is eta * inner * tau; a stiffer penalty holds the tiles' edges back.
  double stiffness = 1.5;
  double first_tau = 0;  ///< for data of range 1 and TV in a plane; over alpha if strongly convex
  double delay = 20;     ///< iterations added to the count before it is raised to a power
  double power = -0.5;   ///< of that count, while the errors are in balance
  double imbalance = 1;  ///< the ratio of primal to dual error that counts as balance
  double first_check = 20;
};

/// What alpha follows from.
enum class AlphaRule { noise, feature_size, region_contrast, none };

struct DataTermFacts {
  std::string_view name;
  bool selectable = true;  ///< by its name; else a command or a flag of its own stands for it
  int degree = 0;          ///< G(c v, c f) = c^degree G(v, f)
  bool strongly_convex = false;
  /// G grows only linearly, so the dual variables are feasible only if K^T p is small enough.
  bool limits_dual = false;
  /// f counts from Problem::offset and is never negative, and G curves as 1 / v.
  bool counts_photons = false;
  bool takes_blur = true;
  bool in_paper = true;           ///< the paper's methods have steps and a stop rule for it
  double low = -no_data<double>;  ///< where G is finite
  double high = no_data<double>;
  AlphaRule alpha_rule = AlphaRule::noise;
  StepSchedule steps{};
};

/// Kernels may read this, though they may not call the host's function.
template <class Term>
inline constexpr DataTermFacts facts_of_term = Term::facts();

}  // namespace vartile::kernels

#pragma once

#include "kernels/communication_hook.hpp"
#include "kernels/tile_set.hpp"

namespace vartile::kernels {

/// The step sizes of one local iteration.
template <class Real>
struct Step {
  Real tau;
  Real sigma;            ///< for p
  Real sigma_data;       ///< for q
  Real theta;            ///< u_bar = u + theta * (u - u_old)
  Real over_relaxation;  ///< the factor of the relaxation, less 1
};

template <class Real>
Step<Real> rounded_step(const Step<double>& step) {
  const auto real = [](double value) { return static_cast<Real>(value); };
  return {real(step.tau), real(step.sigma), real(step.sigma_data), real(step.theta),
          real(step.over_relaxation)};
}

enum class Penalty {
  /// On every pixel, towards the last consensus. Steps may vary; they are not relaxed.
  everywhere,
  /// On shared pixels only, which also divide their data term among the tiles. Tau is constant.
  shared,
};

/// A penalty that pulls u towards a trailing mean of its values, and so vanishes as u settles.
/// Where the data term has no curvature, as in a hole, nothing else damps long waves.
template <class Real>
struct Anchor {
  Real on_known;  ///< its weight
  Real on_unknown;
  Real pace;  ///< the share of its distance from u that the mean covers before each local solve
};

template <class Real>
struct LocalSolve {
  Penalty penalty;
  Real eta;
  bool dual_first;  ///< start with a dual step from u_bar = u, and end with a primal one
  int iterations;
  const Step<Real>* steps;  ///< in device memory
  bool publish_adjoint;     ///< fill SharedPixels::adjoint, too
  Real filtered_share = 0;  ///< see filtered_step.hpp; 0 for a plain step
  Anchor<Real> anchor{};
};

/// Runs Chambolle-Pock on the local problems of the tiles from `begin` to `end`,
///   min over u of  E_s(u) + <multiplier, u> + eta / 2 * |u - consensus|^2,
/// and leaves u on the shared pixels in SharedPixels::value.
template <class Real>
void solve_locally(const TileSet<Real>& set, int begin, int end, const LocalSolve<Real>& solve,
                   CommunicationHook* hook = nullptr);

}  // namespace vartile::kernels

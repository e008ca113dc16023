#pragma once

#include <algorithm>
#include <vector>

#include "kernels/backend.hpp"
#include "kernels/local_solve.hpp"
#include "solver/storage/tile_store.hpp"

namespace vartile {

/// What each tile does in one outer iteration; see kernels::LocalSolve.
struct LocalPlan {
  kernels::Penalty penalty = kernels::Penalty::everywhere;
  double eta = 0;
  bool dual_first = false;
  std::vector<kernels::Step<double>> steps;  ///< one for each local iteration
  double filtered_share = 0;
  kernels::Anchor<double> anchor{};
};

/// The two halves of an augmented Lagrangian method, between which the copies are averaged.
template <class Real>
class LocalSolver {
 public:
  explicit LocalSolver(TileStore<Real>& tiles) : tiles_(tiles) {}

  /// Solves the local problems of `set`, which is that of the tiles or a variant of it. Sends
  /// Copies::values and, if asked, Copies::adjoints. Collective.
  void solve(const kernels::TileSet<Real>& set, const LocalPlan& plan,
             bool sends_adjoints = false) {
    const kernels::ProfilingRegion region("vartile::local_solves");
    std::vector<kernels::Step<Real>> steps(plan.steps.size());
    std::transform(plan.steps.begin(), plan.steps.end(), steps.begin(),
                   kernels::rounded_step<Real>);
    if (steps_.size() < steps.size()) steps_ = {"vartile::tiles::steps", steps.size()};
    steps_.upload(steps);
    const auto real = [](double value) { return static_cast<Real>(value); };
    const kernels::LocalSolve<Real> solve{
        plan.penalty,
        real(plan.eta),
        plan.dual_first,
        static_cast<int>(steps.size()),
        steps_.data(),
        sends_adjoints,
        real(plan.filtered_share),
        {real(plan.anchor.on_known), real(plan.anchor.on_unknown), real(plan.anchor.pace)}};
    std::vector<Copies> sent{Copies::values};
    if (sends_adjoints) sent.push_back(Copies::adjoints);
    tiles_.launch_and_send(
        [&](int begin, int end, kernels::CommunicationHook* hook) {
          kernels::solve_locally(set, begin, end, solve, hook);
        },
        sent);
  }

  /// multiplier <- multiplier + eta * (I - P_B) u
  void update_multiplier(double eta) {
    const kernels::SharedPixels<Real>& shared = tiles_.set().shared;
    kernels::add_scaled(static_cast<Real>(eta), shared.value, shared.multiplier, tiles_.copies());
  }

 private:
  TileStore<Real>& tiles_;
  kernels::DeviceArray<kernels::Step<Real>> steps_;
};

}  // namespace vartile

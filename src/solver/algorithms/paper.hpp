#pragma once

#include "solver/algorithms/algorithm.hpp"
#include "solver/algorithms/local_solver.hpp"

namespace vartile {

/// Park's Algorithms 2 to 4: sigma * tau = 1 / squared_norm, and gamma = eta / 8.
LocalPlan accelerated_plan(double squared_norm, double eta, int iterations);

/// The bound on the squared norm of all that the paper's local solvers dualise.
double paper_squared_norm(const Model& model);

}  // namespace vartile

#pragma once

// Not job.hpp or solver.hpp: their names, such as Settings and Solver, would clash with those of a
// program that includes this header and uses the namespace.

#include "vartile/runtime.hpp"
#include "vartile/solve.hpp"

#pragma once

// Not job.hpp: its names, such as Settings and Array, would clash with those of a program that
// includes this header and uses the namespace.

#include "vartile/runtime.hpp"
#include "vartile/solve.hpp"
#include "vartile/solver.hpp"

#pragma once

#include "vartile/runtime.hpp"
#include "vartile/solve.hpp"
#include "vartile/solver.hpp"

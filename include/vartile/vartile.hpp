#pragma once

#include "vartile/job.hpp"
#include "vartile/runtime.hpp"
#include "vartile/solve.hpp"
#include "vartile/solver.hpp"

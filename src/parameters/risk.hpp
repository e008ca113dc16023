#pragma once

#include "parameters/patches.hpp"

namespace vartile {

/// The alpha near `guess` with which `problem`, an l2 model without blur, comes closest to the
/// patches as they were before noise of deviation `sigma`; `guess` if they are too small to tell.
double alpha_of_least_risk(const Patches& patches, const Problem& problem, double sigma,
                           double guess);

}  // namespace vartile

#pragma once

#include "vartile/options.hpp"
#include "vartile/problem.hpp"

namespace vartile {

/// Throws InputError if `solve` cannot take this job. Needs no pixels and does not communicate.
void validate(const Index3& size, int channels, const Problem& problem, const Options& options);

}  // namespace vartile

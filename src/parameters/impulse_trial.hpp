#pragma once

#include "parameters/survey.hpp"

namespace vartile {

/// The regulariser with which l1 denoising best recovers pixels that a trial turns into impulses.
/// Collective.
Regularizer best_against_impulses(const Communicator& ranks, const Survey& survey,
                                  const Problem& problem);

}  // namespace vartile

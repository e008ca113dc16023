#pragma once

#include "parameters/survey.hpp"

namespace vartile {

/// The distance in pixels over which the picture of a volume changes as much within a slice as it
/// does from one slice to the next. 1 if that is about so, or cannot be told.
double slice_distance(const Survey& survey);

}  // namespace vartile

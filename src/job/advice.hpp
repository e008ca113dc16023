#pragma once

#include <string>
#include <vector>

#include "job/settings.hpp"

namespace vartile::job {

/// Warnings about settings that are valid for an input of `type`, but probably not what was meant.
std::vector<std::string> advice(const Settings& settings, io::SampleType type);

/// Warns if `value`, which `flag` takes on a scale where `range` is 0:1, looks like one in the
/// file's units. `origin` is 0 for a difference and the range's start for an intensity.
std::vector<std::string> advice_on_units(const char* flag, double value, const Range& range,
                                         double origin);

}  // namespace vartile::job

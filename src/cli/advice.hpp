#pragma once

#include <string>
#include <vector>

#include "cli/settings.hpp"

namespace vartile::cli {

/// Warnings about settings that are valid for an input of `type`, but probably not what was meant.
std::vector<std::string> advice(const Settings& settings, io::SampleType type);

}  // namespace vartile::cli

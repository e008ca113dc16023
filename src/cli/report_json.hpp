#pragma once

#include <string>
#include <vector>

#include "job/report.hpp"

namespace vartile::cli {

/// `command` is the explicit one.
std::string to_json(const job::Report& report, const std::vector<std::string>& command);

}  // namespace vartile::cli

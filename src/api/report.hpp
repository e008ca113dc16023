#pragma once

#include <string>

#include "api/explicit_job.hpp"
#include "vartile/report.hpp"

namespace vartile::api {

/// Without its sentences.
Report public_report(const job::Report& report, const ExplicitJob& stated);

/// With the keys that the manual lists. A number that is not finite stands for none.
Value table_of(const Report& report);
std::string json_of(const Report& report);

}  // namespace vartile::api

#pragma once

#include "api/setting_table.hpp"
#include "job/report.hpp"

namespace vartile::api {

struct ExplicitJob {
  Command command;
  Arguments arguments;
};

/// The job that states all that this one chose, and so gives the same bits. Choices for each plane
/// cannot be stated, and are left to be made again.
ExplicitJob explicit_job(const job::Settings& settings, const job::Report& report);

}  // namespace vartile::api

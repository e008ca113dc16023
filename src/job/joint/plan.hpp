#pragma once

#include "job/input.hpp"

namespace vartile::job {

/// Throws InputError for settings that join channels or frames in a way that cannot work.
void check_joining(const Settings& settings, const std::vector<io::Group>& groups);

/// The settings of `restore`, with channels mixed or weighed and frames coupled as far as that
/// lowers the estimated risk, and as the user has left it open. Collective.
Settings with_joining(const Communicator& ranks, Settings settings, const Sources& sources);

}  // namespace vartile::job

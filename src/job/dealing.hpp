#pragma once

// Small planes have too few tiles to share, so ranks and threads take them whole.

#include "job/memory_plan.hpp"
#include "job/treatment.hpp"

namespace vartile::job {

/// Whether the job's groups are small and many enough. The result is the same either way.
bool suits_dealing(const Communicator& ranks, const Context& context, const MemoryPlan& memory);

/// Treats all groups by the recipes of their channels, and hands their tallies to `count`, in order
/// and on all ranks. Collective.
void deal_groups(const Communicator& ranks, const Context& context,
                 const std::vector<Recipe>& recipes, Listener& listener,
                 const std::function<void(const io::Group&, const Tally&)>& count);

}  // namespace vartile::job

#pragma once

// Small planes have too few tiles to share, so ranks and threads take them whole.

#include "job/memory_plan.hpp"
#include "job/resume/checkpoints.hpp"

namespace vartile::job {

/// Whether the job's groups are small and many enough. The result is the same either way.
bool suits_farming(const Communicator& ranks, const Context& context, const MemoryPlan& memory);

/// Solves all groups by the recipes of their channels, and hands their totals to `count`, in order
/// and on all ranks. Collective.
void farm_out(const Communicator& ranks, const Context& context, const std::vector<Recipe>& recipes,
              Checkpoints& checkpoints, Listener& listener,
              const std::function<void(const io::Group&, const Totals&)>& count);

}  // namespace vartile::job

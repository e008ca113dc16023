#pragma once

#include "job/resume/finished_blocks.hpp"

namespace vartile::job {

/// A journal of version 1 has neither the grid, nor most of the recipe, nor checksums, so they are
/// inferred from what it left. If there are blocks that cannot be kept, `fault` says why.
std::optional<FinishedBlocks> recover_version_1(const StreamedSolve& solve,
                                                const FirstBlockTrial& try_first,
                                                std::string& fault);

}  // namespace vartile::job

#pragma once

// What a streamed solve can keep of an earlier run. All of it is collective.

#include <functional>

#include "job/pipeline.hpp"
#include "job/resume/state.hpp"
#include "job/stream/block_outcome.hpp"
#include "job/stream/scan.hpp"

namespace vartile::job {

/// The first blocks of a pass.
struct FinishedBlocks {
  int pass;
  BlockGrid grid;
  std::vector<BlockOutcome> outcomes;
};

/// A streamed solve as this run would do it.
struct StreamedSolve {
  const Communicator& ranks;
  const Context& context;
  State& state;
  const Workload& work;
  const Recipe& recipe;
  const Scan& scan;

  [[nodiscard]] std::int64_t number() const { return context.input.number_of(work.group); }
  [[nodiscard]] FaceFiles face_files(int pass, const BlockGrid& grid) const;
  [[nodiscard]] Record opening_record(int pass, const BlockGrid& grid) const;
  /// With checksums of what the sink and the state hold of that block now.
  [[nodiscard]] Record block_record(int pass, const BlockGrid& grid, std::int64_t block,
                                    const BlockOutcome& outcome) const;
};

/// Solves the first block of a pass, and keeps nothing of it.
using FirstBlockTrial = std::function<BlockOutcome(int pass, const BlockGrid&)>;

/// The blocks that earlier runs finished, if all are as those left them and fit the recipe. Since
/// each builds on those before it, one fault costs all, and `listener` hears why. Throws InputError
/// if they are from other pixels.
std::optional<FinishedBlocks> finished_blocks(const StreamedSolve& solve,
                                              const FirstBlockTrial& try_first, Listener& listener);

}  // namespace vartile::job

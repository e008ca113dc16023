#pragma once

#include "job/memory_plan.hpp"
#include "job/resume/finished_blocks.hpp"

namespace vartile::job {

/// Solves a group that is larger than memory in blocks, each on all ranks. A pass whose blocks miss
/// the tolerance together is repeated with wider halos. Collective.
template <class Sample>
class Stream {
 public:
  /// Reads the group once.
  Stream(const Communicator& ranks, const Context& context, const io::Group& group,
         const MemoryPlan& memory);

  [[nodiscard]] std::optional<double> sentinel() const { return scan_.sentinel; }
  /// The stream must outlive it.
  [[nodiscard]] Overview<Sample> overview() const;

  /// Returns nothing, and writes nothing, if the group is to be solved whole.
  std::optional<Totals> run(const Recipe& recipe, State& state, Listener& listener);

 private:
  struct Pass {
    const StreamedSolve& solve;
    Listener& listener;
    WholeImage whole;
    int number;
    const BlockGrid& grid;
  };

  [[nodiscard]] WholeImage cleaned_image(const Recipe& recipe);
  BlockOutcome run_pass(const Pass& pass, const std::vector<BlockOutcome>& finished);
  BlockOutcome solve_block(const Pass& pass, std::int64_t number, bool keeps_result);

  const Communicator& ranks_;
  const Context& context_;
  const io::Group& group_;
  const MemoryPlan& memory_;
  Stopwatch clock_;
  Scanner<Sample> scanner_;
  Scan scan_;
  Totals::Seconds seconds_;
};

}  // namespace vartile::job

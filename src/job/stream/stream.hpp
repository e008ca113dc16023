#pragma once

#include "job/memory_plan.hpp"
#include "job/stream/block_outcome.hpp"
#include "job/stream/scan.hpp"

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

  /// `solve` is the group's number. Returns nothing, and does nothing, if it is to be solved whole.
  std::optional<Tally> run(const Recipe& recipe, State& state, Listener& listener,
                           std::int64_t solve);

 private:
  struct Pass {
    const Recipe& recipe;
    Workload work;
    const BlockGrid& grid;
    WholeImage whole;
    std::string name;
  };

  [[nodiscard]] WholeImage cleaned_image(const Recipe& recipe);
  BlockOutcome run_pass(const Pass& pass, State& state, Listener& listener);
  BlockOutcome solve_block(const Pass& pass, Frontier<Sample>& frontier, std::int64_t number);

  const Communicator& ranks_;
  const Context& context_;
  const io::Group& group_;
  const MemoryPlan& memory_;
  Stopwatch clock_;
  Scanner<Sample> scanner_;
  Scan scan_;
  Tally::Seconds seconds_;
};

}  // namespace vartile::job

#pragma once

#include <atomic>
#include <optional>

#include "parallel/node_memory.hpp"
#include "parallel/waiting.hpp"

namespace vartile {

/// Hands out numbered items. Each node has a fixed share of them, from which its ranks and threads
/// take as they become free, so a core that is slowed holds nobody up.
class WorkQueue {
 public:
  /// Collective, as are the destructor and `fill`.
  explicit WorkQueue(const Communicator& ranks);

  /// The ranks that take from this rank's share: its node, or itself alone if they share no memory.
  [[nodiscard]] const Communicator& takers() const { return takers_; }

  /// The takers `meet` in it.
  void fill(std::int64_t begin, std::int64_t end, const IdleWork& idle_work = {});
  /// From any thread; makes no MPI call.
  std::optional<std::int64_t> take();
  /// Leaves nothing for this node to take.
  void drain() { *next_ = end_; }

 private:
  int ranks_;
  Communicator takers_;
  std::int64_t ranks_before_ = 0;
  NodeMemory shared_;
  std::atomic<std::int64_t> own_next_ = 0;
  std::atomic<std::int64_t>* next_ = &own_next_;
  std::int64_t end_ = 0;
};

}  // namespace vartile

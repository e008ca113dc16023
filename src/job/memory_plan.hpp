#pragma once

#include "job/input.hpp"

namespace vartile::job {

/// What is solved whole, and what in blocks. Under --memory that does not depend on the ranks or
/// the threads, so neither does the result. Collective.
class MemoryPlan {
 public:
  /// Throws InputError for a job that fits neither way.
  MemoryPlan(const Communicator& ranks, const Settings& settings, const Input& input);

  /// Whether `group`, or any, is too large for a problem that may be chosen for it.
  [[nodiscard]] bool may_stream(const io::Group& group) const;
  [[nodiscard]] bool may_stream() const { return !large_.empty(); }

  /// Whether so many `copies` of the problem can be solved at a time.
  [[nodiscard]] bool fits(const io::Group& group, const Problem& problem, int copies = 1) const;

  /// Throws InputError unless the ranks together can hold a `group` that cannot be cut into the
  /// blocks that fit. `blocks_need` is the least budget for those, and `cause` says why.
  void require_whole(const io::Group& group, const Problem& problem, double blocks_need,
                     const std::string& cause) const;

  /// The bytes for one block.
  [[nodiscard]] double budget() const { return budget_; }
  /// A job that is resumed must cut its blocks as before.
  void set_budget(double bytes) { budget_ = bytes; }

 private:
  [[nodiscard]] double bytes_on_this_rank(const io::Group& group, const Problem& problem) const;

  Communicator ranks_;
  const Settings& settings_;
  const Input& input_;
  double budget_ = 0;
  std::vector<std::pair<int, Index3>> large_;  ///< by channel and size
};

}  // namespace vartile::job

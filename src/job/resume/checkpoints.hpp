#pragma once

#include "job/pipeline.hpp"
#include "job/resume/state.hpp"

namespace vartile::job {

/// Keeps the groups that are solved whole in the journal, so that a stack goes on where it was
/// stopped. Collective.
class Checkpoints {
 public:
  struct Checksums {
    double input = 0;
    double stored = 0;
  };

  /// Does nothing unless there is a `state` that outlasts the job.
  Checkpoints(const Communicator& ranks, const Context& context, State* state, Listener& listener);

  /// How many groups may pass between two saves, each of which waits for the disk.
  [[nodiscard]] std::int64_t interval() const;

  /// The totals of a group that an earlier run has finished by this recipe, if its result is still
  /// there. Throws InputError if that run had other pixels.
  std::optional<Totals> recall(const io::Group& group, const Recipe& recipe);
  /// Of a group that the calling thread has written by itself. Not collective.
  [[nodiscard]] Checksums checksums_alone(const io::Group& group) const;
  /// Once the group's result is written. Without `checksums`, all ranks take them together.
  void add(const io::Group& group, const Recipe& recipe, const Totals& totals,
           std::optional<Checksums> checksums = {});
  void save();
  void save_if_due();

 private:
  [[nodiscard]] double input_checksum(const Communicator& ranks, const io::Group& group) const;

  const Communicator& ranks_;
  const Context& context_;
  State* state_;
  Listener& listener_;
  std::vector<std::pair<const io::Group*, Record>> unsaved_;
  bool has_told_of_damage_ = false;
};

}  // namespace vartile::job

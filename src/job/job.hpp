#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>

#include "job/memory_plan.hpp"
#include "job/resume/checkpoints.hpp"

namespace vartile::job {

/// Takes each group of planes from the sources through the solver to a sink: whole, in blocks, or
/// many at a time. Collective. Kokkos must be running.
class Job {
 public:
  /// Throws InputError for a job that cannot be done. `settings` must outlive it.
  Job(const Communicator& ranks, const Settings& settings, const Sources& sources,
      Listener& listener);

  /// Of a job that may be streamed or resumed; else null.
  [[nodiscard]] State* state() { return state_ ? &*state_ : nullptr; }

  /// To be called once.
  Report run(Sink& sink);

 private:
  struct Channel {
    std::vector<const io::Group*> groups;
    std::optional<Recipe> recipe;
    RegionCounts region_counts;
    std::int64_t pixels = 0;  ///< that were segmented
  };

  template <class Sample>
  void process(const Context& context, Checkpoints& checkpoints, const io::Group& group);
  template <class Sample>
  bool stream(const Context& context, const io::Group& group);
  [[nodiscard]] bool must_choose(const io::Group& group);
  template <class Sample>
  void choose_for_channel(const Context& context, Channel& channel);
  template <class Sample>
  void choose(const io::Group& group, const std::function<Overview<Sample>()>& look);
  void keep_earlier_choices(const io::Group& group, Recipe& recipe);
  void announce(const io::Group& group, const Recipe& recipe);
  void count(const io::Group& group, const Totals& totals);
  void note_sentinel(const io::Group& group, std::optional<double> sentinel);
  void report_regions();
  void conclude();
  void warn(const std::vector<std::string>& lines);

  Stopwatch opening_;
  Communicator ranks_;
  const Settings& settings_;
  Listener& listener_;
  Input input_;
  MemoryPlan memory_;
  std::optional<Reference> reference_;
  std::optional<State> state_;
  std::map<int, Channel> channels_;
  Report report_;
  std::int64_t empty_planes_ = 0;  ///< of a segmentation
  std::set<std::string> warned_;
  /// A no-data value of NaN says that every number is data.
  bool may_hold_sentinel_ = !std::isnan(settings_.nodata.value_or(0));
};

}  // namespace vartile::job

#pragma once

#include <cmath>
#include <map>
#include <optional>
#include <set>
#include <string>

#include "job/clamping.hpp"
#include "job/input.hpp"
#include "job/report.hpp"
#include "solver/stopwatch.hpp"

namespace vartile::job {

/// Where a job puts its pixels. Collective; groups come in the order of the file.
class Sink {
 public:
  virtual ~Sink() = default;
  virtual void write(const io::Group& group, const Image<float>& image) = 0;
  virtual void write(const io::Group& group, const Image<double>& image) = 0;
};

/// What a job tells its user. It is called on all ranks alike.
class Listener {
 public:
  virtual ~Listener() = default;
  virtual void say(const std::string& line) = 0;
  virtual void warn(const std::string& line) = 0;
  /// After each outer iteration of solve number `solve`, counted from 0, of `solves`.
  virtual void observe(std::size_t solve, std::size_t solves, const Progress& progress) = 0;
};

/// Takes each group of planes from the sources through the solver to a sink, one at a time.
/// Collective. Kokkos must be running.
class Job {
 public:
  /// Throws InputError for a job that cannot be done. `settings` must outlive it.
  Job(const Communicator& ranks, const Settings& settings, const Sources& sources,
      Listener& listener);

  /// To be called once.
  Report run(Sink& sink);

 private:
  struct Channel {
    std::vector<const io::Group*> groups;
    std::optional<Recipe> recipe;
  };

  template <class Sample>
  void process(const io::Group& group, Sink& sink);
  template <class Sample>
  void look_for_sentinel(const io::Group& group, const Image<Sample>& image);
  template <class Sample>
  void choose_for_stack(Channel& channel);
  template <class Sample>
  void choose(const io::Group& group, const Image<Sample>& image);
  void announce(const io::Group& group, const Recipe& recipe);
  template <class Sample>
  void write(const io::Group& group, Image<Sample>& image, Sink& sink);
  void warn(const std::vector<std::string>& lines);

  Stopwatch phase_;
  Communicator ranks_;
  const Settings& settings_;
  Listener& listener_;
  Input input_;
  std::optional<Reference> reference_;
  std::map<int, Channel> channels_;
  Report report_;
  Clamping clamping_;
  std::int64_t empty_planes_ = 0;  ///< of a segmentation
  std::set<std::string> warned_;
  bool nothing_to_fill_ = settings_.task == Task::inpaint;
  /// A no-data value of NaN says that every number is data.
  bool may_hold_sentinel_ = !std::isnan(settings_.no_data.value_or(0));
};

}  // namespace vartile::job

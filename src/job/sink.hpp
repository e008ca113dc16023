#pragma once

#include <optional>
#include <string>

#include "io/page.hpp"
#include "parallel/communicator.hpp"
#include "vartile/job.hpp"

namespace vartile::job {

/// Where a job puts its pixels.
class Sink {
 public:
  virtual ~Sink() = default;

  /// Takes a box of `group` that lies on `ranks`. Collective on those: all of the job's, or else
  /// one rank, and then several threads may call at once.
  virtual void write(const Communicator& ranks, const io::Group& group,
                     const Image<float>& image) = 0;
  virtual void write(const Communicator& ranks, const io::Group& group,
                     const Image<double>& image) = 0;

  /// Whether ranks may write different groups without regard to each other.
  [[nodiscard]] virtual bool takes_groups_apart() const { return true; }
  /// Makes what was written outlast the job. Collective.
  virtual void sync(const Communicator& ranks) = 0;

  /// The whole rows of `box` that this rank is to read back, or nothing if none can.
  [[nodiscard]] virtual std::optional<Box> rows_to_read(const Box& box) const = 0;
  /// The values as they are stored now, on this rank alone.
  [[nodiscard]] virtual Image<double> read_back(const io::Group& group, const Box& part) const = 0;
};

/// What a job tells its user. It is called on all ranks alike, and on the thread that runs the job.
/// Lines name a setting as `--max-iter` or `--fidelity l1`, which each client respells.
class Listener {
 public:
  virtual ~Listener() = default;
  virtual void say(const std::string& line) = 0;
  /// Says what was found or chosen.
  virtual void tell_finding(const std::string& line) = 0;
  virtual void warn(const std::string& line) = 0;
  /// Where solves run side by side, it is called only after some of them.
  virtual void observe(const Status& status) = 0;
  /// Throws Cancelled if the user of any of `ranks` has asked for that. Collective on those.
  virtual void stop_if_cancelled(const Communicator& ranks) = 0;

  /// The same after an outer iteration, but not so often that ranks wait for each other.
  void stop_if_cancelled(const Communicator& ranks, const Progress& now) {
    if (ranks.size() == 1 || now.outer_iterations % 8 == 1) stop_if_cancelled(ranks);
  }
};

}  // namespace vartile::job

#pragma once

#include <string>

#include "io/page.hpp"
#include "parallel/communicator.hpp"
#include "vartile/options.hpp"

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
};

/// What a job tells its user. It is called on all ranks alike, and on the thread that runs the job.
class Listener {
 public:
  virtual ~Listener() = default;
  virtual void say(const std::string& line) = 0;
  virtual void warn(const std::string& line) = 0;
  /// After each outer iteration of solve number `solve`, counted from 0, of `solves`. Where solves
  /// run side by side, only after some of them.
  virtual void observe(std::size_t solve, std::size_t solves, const Progress& progress) = 0;
  /// After each block of a solve that is streamed.
  virtual void observe_blocks(std::int64_t done, std::int64_t blocks, double seconds_left) = 0;
};

}  // namespace vartile::job

#pragma once

#include <map>
#include <optional>
#include <string>

#include "cli/settings.hpp"
#include "python/native/arrays.hpp"

namespace vartile::python {

/// How far a job is.
struct Status {
  std::size_t solve = 0;
  std::size_t solves = 1;
  Progress progress;
  std::int64_t blocks_done = 0;
  std::int64_t blocks = 0;  ///< 0 unless the solve is streamed
  std::optional<double> seconds_left;
};

/// One job, as Python states it.
struct Call {
  cli::Settings settings;
  /// By the names that stand for them in the settings' paths.
  std::map<std::string, InputArray> arrays;
  OutputArray output;
  std::optional<int> communicator;  ///< Fortran's handle, which mpi4py gives
  bool wants_report = false;

  // These are not called on other ranks than the root, and must not throw.
  std::function<void(const std::string&)> say;
  std::function<void(const std::string&)> warn;
  /// This one is called on all.
  std::function<void(const Status&)> observe;
};

/// Returns the report as JSON, if it is wanted. To be run on the worker.
std::string run(const Call& call);

}  // namespace vartile::python

#pragma once

#include <nanobind/nanobind.h>

#include <exception>
#include <utility>

#include "python/native/worker.hpp"
#include "vartile/job.hpp"

namespace vartile::python {

/// Runs a job on the worker, and its calls of Python on this thread. The first exception that
/// Python raises meanwhile, Ctrl-C's included, ends the job and is raised again after it.
class Session {
 public:
  /// One of several ranks cannot stop by itself, and only requests its `cancellation`. `poll` is
  /// called with the GIL, several times a second, and says whether the user wants to stop.
  explicit Session(bool is_alone, std::function<bool()> poll = {})
      : is_alone_(is_alone), poll_(std::move(poll)) {}

  [[nodiscard]] const Cancellation& cancellation() const { return cancellation_; }

  /// Releases the GIL meanwhile.
  void run(const std::function<void()>& job);

  /// From the job. Returns whether `work` was done.
  bool try_to_call(const std::function<void()>& work);
  void call(const std::function<void()>& work);

  /// When the interpreter ends: stops the jobs of daemon threads, and keeps those threads from the
  /// GIL, for which Python would end them in the middle of C++.
  static void end_those_of_other_threads();

 private:
  bool attempt(const std::function<void()>& work, bool has_begun);

  bool is_alone_;
  std::function<bool()> poll_;
  bool is_cancelled_ = false;
  Cancellation cancellation_;
  const Dispatch* dispatch_ = nullptr;
  std::exception_ptr raised_;
};

}  // namespace vartile::python

#pragma once

#include <nanobind/nanobind.h>

#include <exception>

#include "python/native/arrays.hpp"
#include "python/native/worker.hpp"

namespace vartile::python {

/// Runs a job on the worker, and its calls of Python on this thread. The first exception that
/// Python raises meanwhile, Ctrl-C's included, ends the job and is raised again after it.
class Session {
 public:
  /// One of several ranks cannot stop by itself.
  explicit Session(bool is_alone) : is_alone_(is_alone) {}

  /// Releases the GIL meanwhile.
  void run(const std::function<void()>& job);

  /// From the job. Returns whether `work` was done.
  bool try_to_call(const std::function<void()>& work);
  void call(const std::function<void()>& work);

  /// `borrow(begin, end)` gives a NumPy array of bytes with three axes, and `give_back()` may
  /// follow.
  Lender lender(nanobind::handle owner, const char* borrow, const char* give_back = nullptr);

  /// When the interpreter ends: stops the jobs of daemon threads, and keeps those threads from the
  /// GIL, for which Python would end them in the middle of C++.
  static void end_those_of_other_threads();

 private:
  bool attempt(const std::function<void()>& work, bool has_begun);

  bool is_alone_;
  const Dispatch* dispatch_ = nullptr;
  std::exception_ptr raised_;
};

}  // namespace vartile::python

#include "python/native/session.hpp"

#include <pthread.h>
#include <unistd.h>

#include <atomic>
#include <chrono>
#include <thread>

#include "kernels/interruption.hpp"

namespace nb = nanobind;

namespace vartile::python {
namespace {

/// The sessions that may yet ask for the GIL.
std::atomic<int> running = 0;
std::atomic<bool> interpreter_ends = false;
thread_local bool ends_interpreter = false;

bool is_abandoned() {
  return interpreter_ends && !ends_interpreter;
}

}  // namespace

void Session::run(const std::function<void()>& job) {
  [[maybe_unused]] static const int registered =
      pthread_atfork(nullptr, nullptr, [] { running = 0; });
  std::exception_ptr failure;
  ++running;
  {
    const nb::gil_scoped_release released;
    try {
      if (!is_abandoned())
        run_on_worker(
            [&](const Dispatch& dispatch) {
              dispatch_ = &dispatch;
              job();
            },
            [&](bool has_begun) { return attempt([] {}, has_begun); });
    } catch (const std::exception&) {
      failure = std::current_exception();
    }
    if (is_abandoned()) {
      --running;
      while (true) pause();
    }
  }
  --running;
  if (raised_ || failure) std::rethrow_exception(raised_ ? raised_ : failure);
}

void Session::end_those_of_other_threads() {
  ends_interpreter = true;
  interpreter_ends = true;
  const nb::gil_scoped_release released;
  while (running > 0) std::this_thread::sleep_for(std::chrono::milliseconds(1));
}

bool Session::try_to_call(const std::function<void()>& work) {
  bool is_done = false;
  (*dispatch_)([&] { is_done = attempt(work, true); });
  return is_done;
}

void Session::call(const std::function<void()>& work) {
  if (try_to_call(work)) return;
  if (is_cancelled_) throw Cancelled();
  throw std::runtime_error("Python raised an exception on one of the ranks");
}

bool Session::attempt(const std::function<void()>& work, bool has_begun) {
  if (!raised_ && !is_abandoned()) {
    const nb::gil_scoped_acquire acquired;
    try {
      if (PyErr_CheckSignals() != 0) throw nb::python_error();
      is_cancelled_ = poll_ && poll_();
      if (is_cancelled_) throw Cancelled();
      work();
      return true;
    } catch (const std::exception&) {
      raised_ = std::current_exception();
    }
  }
  cancellation_.request();
  if (has_begun && is_alone_) kernels::interruption_asked = true;
  return false;
}

}  // namespace vartile::python

#pragma once

#include <chrono>

namespace vartile {

class Stopwatch {
 public:
  // Without a constructor of its own, nvcc warns at each `const Stopwatch`.
  Stopwatch() : start_(Clock::now()) {}

  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(Clock::now() - start_).count();
  }

  /// The seconds since the last lap.
  double lap() {
    const double elapsed = seconds();
    start_ = Clock::now();
    return elapsed;
  }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_;
};

}  // namespace vartile

#pragma once

#include <string>
#include <vector>

#include "parallel/communicator.hpp"
#include "solver/stopwatch.hpp"

namespace vartile::cli {

/// Prints one line on standard error.
void print_error(std::string message);

/// What a job tells its user. Only the root rank prints.
class Console {
 public:
  Console(const Communicator& ranks, bool quiet);
  ~Console();
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;
  Console(Console&&) = delete;
  Console& operator=(Console&&) = delete;

  void say(const std::string& line);
  /// Printed even when quiet.
  void warn(const std::vector<std::string>& lines);

  [[nodiscard]] bool is_on_terminal() const { return on_terminal_; }
  /// Whether there is a terminal, and its progress line has stood long enough to be replaced.
  [[nodiscard]] bool progress_is_due() const;
  void show_progress(const std::string& line);

 private:
  void clear_progress();

  bool is_root_;
  bool quiet_;
  bool on_terminal_;
  bool progress_shown_ = false;
  Stopwatch since_progress_;
};

}  // namespace vartile::cli

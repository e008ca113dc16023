#include "cli/console.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <filesystem>

namespace vartile::cli {
namespace {

constexpr double seconds_between_progress_lines = 0.1;

bool errors_reach_a_terminal() {
  if (isatty(STDERR_FILENO) != 0) return true;
  if (std::getenv("OMPI_COMM_WORLD_SIZE") == nullptr) return false;
  // mpirun forwards standard error through a pipe, so what counts is where its own goes.
  std::error_code ignored;
  const std::string target =
      std::filesystem::read_symlink("/proc/" + std::to_string(getppid()) + "/fd/2", ignored);
  return target.rfind("/dev/pts/", 0) == 0 || target.rfind("/dev/tty", 0) == 0;
}

/// Open MPI 5 forwards only whole lines. Going up first leaves the cursor at this line's start, so
/// that whatever comes next overwrites it.
void replace_line(const std::string& text) {
  std::fprintf(stderr, "\r\033[K%s\033[A\n", text.c_str());
}

}  // namespace

void print_error(std::string message) {
  const auto is_control = [](unsigned char c) { return c < ' '; };
  std::replace_if(message.begin(), message.end(), is_control, ' ');
  std::fprintf(stderr, "vartile: %s\n", message.c_str());
}

Console::Console(const Communicator& ranks, bool quiet)
    : is_root_(ranks.is_root()),
      quiet_(quiet),
      on_terminal_(is_root_ && !quiet && errors_reach_a_terminal()) {}

Console::~Console() {
  clear_progress();
}

void Console::say(const std::string& line) {
  if (!is_root_ || quiet_) return;
  clear_progress();
  std::puts(line.c_str());
  std::fflush(stdout);
}

void Console::warn(const std::vector<std::string>& lines) {
  if (!is_root_) return;
  clear_progress();
  for (const std::string& line : lines) print_error("warning: " + line);
}

bool Console::progress_is_due() const {
  return on_terminal_ && since_progress_.seconds() >= seconds_between_progress_lines;
}

void Console::show_progress(const std::string& line) {
  replace_line(line);
  progress_shown_ = true;
  since_progress_.lap();
}

void Console::clear_progress() {
  if (progress_shown_) replace_line("");
  progress_shown_ = false;
}

}  // namespace vartile::cli

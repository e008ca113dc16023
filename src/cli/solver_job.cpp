#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "job/memory.hpp"
#include "vartile/job.hpp"
#include "vartile/runtime.hpp"

namespace vartile::cli {
namespace {

std::string duration(double seconds) {
  if (seconds < 100) return fmt::format("{:.0f} s", std::ceil(seconds));
  return seconds < 6000 ? fmt::format("{:.0f} min", seconds / 60)
                        : fmt::format("{:.1f} h", seconds / 3600);
}

class ProgressLine {
 public:
  explicit ProgressLine(Console& console) : console_(console) {}

  void operator()(const Status& status) {
    if (status.blocks > 0) return show_blocks(status);
    const Progress& now = status.progress;
    if (now.outer_iterations == 1 || now.energy) measured_ = now;
    if (!console_.progress_is_due()) return;
    std::string line =
        status.solves > 1 ? fmt::format("{} of {}: ", status.solve + 1, status.solves) : "";
    line += fmt::format("{:.1f} s, iteration {}", clock_.seconds(), now.outer_iterations);
    if (measured_.energy) line += fmt::format(", energy {:.7g}", *measured_.energy);
    if (measured_.gap) line += fmt::format(", gap {:.1e}", *measured_.gap);
    console_.show_progress(line);
  }

 private:
  /// A log gets a line for each per cent at most.
  void show_blocks(const Status& status) {
    const std::int64_t done = status.blocks_done;
    const std::string line = fmt::format("Block {} of {}, about {} left", done, status.blocks,
                                         duration(status.seconds_left.value_or(0)));
    if (done == status.blocks) return;
    if (console_.is_on_terminal()) return console_.show_progress(line);
    if (100 * done / status.blocks > 100 * (done - 1) / status.blocks) console_.say(line);
  }

  Stopwatch clock_;
  Console& console_;
  Progress measured_;
};

/// Only the program can tell, since all of its process's memory is the job's.
std::vector<std::string> warnings_about_memory(const Settings& settings, const Report& report) {
  const auto peak = static_cast<double>(report.peak_memory_bytes);
  const auto asks_for_more = [](const std::string& line) {
    return line.find("--memory") != std::string::npos;
  };
  if (peak <= settings.memory.value_or(INFINITY) ||
      std::any_of(report.warnings.begin(), report.warnings.end(), asks_for_more))
    return {};
  return {fmt::format(
      "--memory allows {}, but a rank took {} with the program's own code and buffers; give it "
      "more, or leave that much room beside it",
      job::readable(settings.memory.value()), job::readable(peak))};
}

}  // namespace

void run_solver(const Communicator& ranks, const Settings& settings) {
  const Runtime runtime;
  Console console(ranks, settings.quiet);
  const Monitor monitor{[&](const std::string& line) { console.say(line); },
                        [&](const std::string& line) { console.warn({line}); },
                        ProgressLine(console), nullptr, Spelling::command_line};
  const Report report = run(static_cast<Task>(settings.command), ranks.handle(), settings.input,
                            settings.output, settings, monitor);
  console.warn(warnings_about_memory(settings, report));
}

}  // namespace vartile::cli

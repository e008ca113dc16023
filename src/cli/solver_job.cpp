#include <fmt/core.h>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/explicit_command.hpp"
#include "cli/job_files.hpp"
#include "cli/report_json.hpp"
#include "cli/text_file.hpp"
#include "io/writer.hpp"
#include "job/findings.hpp"
#include "job/job.hpp"
#include "vartile/runtime.hpp"

namespace vartile::cli {
namespace {

class FileSink : public job::Sink {
 public:
  explicit FileSink(io::Writer& writer) : writer_(writer) {}
  void write(const io::Group& group, const Image<float>& image) override {
    writer_.write(group, image);
  }
  void write(const io::Group& group, const Image<double>& image) override {
    writer_.write(group, image);
  }

 private:
  io::Writer& writer_;
};

/// Shows a job on the console, and keeps the rows of --history.
class Display : public job::Listener {
 public:
  Display(const Communicator& ranks, const Settings& settings)
      : console_(ranks, settings.quiet),
        keeps_history_(ranks.is_root() && !settings.history.empty()) {}

  void say(const std::string& line) override { console_.say(line); }
  void warn(const std::string& line) override { console_.warn({line}); }

  void observe(std::size_t solve, std::size_t solves, const Progress& now) override {
    const auto field = [](std::optional<double> value) {
      return value ? fmt::format("{}", *value) : "";
    };
    if (keeps_history_) {
      history_ += fmt::format("{},{:.6f},{},{},{}\n", now.outer_iterations, now.seconds,
                              field(now.energy), field(now.gap), now.inner_iterations);
    }
    if (now.outer_iterations == 1 || now.energy) measured_ = now;
    if (!console_.progress_is_due()) return;
    std::string line = solves > 1 ? fmt::format("{} of {}: ", solve + 1, solves) : "";
    line += fmt::format("{:.1f} s, iteration {}", clock_.seconds(), now.outer_iterations);
    if (measured_.energy) line += fmt::format(", energy {:.7g}", *measured_.energy);
    if (measured_.gap) line += fmt::format(", gap {:.1e}", *measured_.gap);
    console_.show_progress(line);
  }

  [[nodiscard]] const std::string& history() const { return history_; }

 private:
  Stopwatch clock_;
  Console console_;
  bool keeps_history_;
  Progress measured_;
  std::string history_ = "iteration,seconds,energy,gap,inner_iterations\n";
};

/// The command, and what it chose unless that is a long list.
std::string summary_for(const Settings& settings, const job::Report& report) {
  constexpr std::size_t most_channels = 4;
  const bool listed = report.channels.size() <= most_channels && report.planes.empty();
  if (listed && settings.command == Command::restore) {
    return summary_of(explicit_command(settings, report));
  }
  std::string summary = summary_of(typed_command(settings));
  for (const job::Recipe& recipe : report.channels) {
    if (listed && (recipe.findings || !settings.alpha.given())) {
      summary += " (" + job::describe_parameters(recipe.problem) + ")";
    }
  }
  return summary;
}

}  // namespace

void run_solver(const Communicator& ranks, const Settings& settings) {
  ranks.together([&] {
    if (ranks.is_root()) check_text_files(settings);
  });
  // Started first, so that the memory check sees what the threads take.
  const Runtime runtime;
  const Stopwatch total;
  Display display(ranks, settings);
  const JobFiles files(ranks, settings);
  job::Job job(ranks, settings, files.sources(), display);
  io::WriteOptions writing = settings.writing;
  writing.reveals_filled = settings.command == Command::inpaint;
  io::Writer writer(ranks, settings.output, *files.sources().image, writing);
  for (const std::string& line : writer.warnings()) display.warn(line);
  FileSink sink(writer);
  job::Report report = job.run(sink);

  const Stopwatch committing;
  writer.commit(summary_for(settings, report));
  report.seconds.write += committing.seconds();
  report.seconds.total = total.seconds();
  const CommandWords command = explicit_command(settings, report);
  if (settings.command == Command::restore) display.say("The same again: " + line_of(command));
  display.say(describe(report));
  ranks.together([&] {
    if (!ranks.is_root()) return;
    if (!settings.report.empty()) {
      write_text_file(settings.report, to_json(report, words_of(command)));
    }
    if (!settings.history.empty()) write_text_file(settings.history, display.history());
  });
}

}  // namespace vartile::cli

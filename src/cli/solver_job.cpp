#include <fmt/core.h>

#include <cmath>
#include <filesystem>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/explicit_command.hpp"
#include "cli/job_files.hpp"
#include "cli/job_texts.hpp"
#include "io/writer.hpp"
#include "job/findings.hpp"
#include "job/job.hpp"
#include "vartile/runtime.hpp"

namespace vartile::cli {
namespace {

class FileSink : public job::Sink {
 public:
  explicit FileSink(io::Writer& writer) : writer_(writer) {}
  void write(const Communicator& ranks, const io::Group& group,
             const Image<float>& image) override {
    ranks.together([&] { writer_.store(group, image); });
  }
  void write(const Communicator& ranks, const io::Group& group,
             const Image<double>& image) override {
    ranks.together([&] { writer_.store(group, image); });
  }
  void sync(const Communicator& /*ranks*/) override { writer_.sync(); }

 private:
  io::Writer& writer_;
};

std::string duration(double seconds) {
  if (seconds < 100) return fmt::format("{:.0f} s", std::ceil(seconds));
  return seconds < 6000 ? fmt::format("{:.0f} min", seconds / 60)
                        : fmt::format("{:.1f} h", seconds / 3600);
}

/// Beside the output, so that the samples that wait there can become it.
std::string state_folder_for(const std::string& output) {
  std::error_code error;
  std::filesystem::path target = std::filesystem::weakly_canonical(output, error);
  if (error) target = output;
  if (!target.has_filename()) target = target.parent_path();
  return target.string() + ".vartile-state";
}

/// Shows a job on the console.
class Display : public job::Listener {
 public:
  Display(const Communicator& ranks, bool quiet, JobTexts& texts)
      : console_(ranks, quiet), texts_(texts) {}

  void say(const std::string& line) override { console_.say(line); }
  void warn(const std::string& line) override { console_.warn({line}); }

  void observe(std::size_t solve, std::size_t solves, const Progress& now) override {
    texts_.note(now);
    if (now.outer_iterations == 1 || now.energy) measured_ = now;
    if (!console_.progress_is_due()) return;
    std::string line = solves > 1 ? fmt::format("{} of {}: ", solve + 1, solves) : "";
    line += fmt::format("{:.1f} s, iteration {}", clock_.seconds(), now.outer_iterations);
    if (measured_.energy) line += fmt::format(", energy {:.7g}", *measured_.energy);
    if (measured_.gap) line += fmt::format(", gap {:.1e}", *measured_.gap);
    console_.show_progress(line);
  }

  /// A log gets a line for each per cent at most.
  void observe_blocks(std::int64_t done, std::int64_t blocks, double seconds_left) override {
    const std::string line =
        fmt::format("Block {} of {}, about {} left", done, blocks, duration(seconds_left));
    if (done == blocks) return;
    if (console_.is_on_terminal()) return console_.show_progress(line);
    if (100 * done / blocks > 100 * (done - 1) / blocks) console_.say(line);
  }

 private:
  Stopwatch clock_;
  Console console_;
  JobTexts& texts_;
  Progress measured_;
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

void run_solver(const Communicator& ranks, Settings settings) {
  settings.state_folder = state_folder_for(settings.output);
  settings.fingerprint = summary_of(typed_command(settings));
  JobTexts texts(ranks, settings);
  // Started first, so that the memory check sees what the threads take.
  const Runtime runtime;
  const Stopwatch total;
  Display display(ranks, settings.quiet, texts);
  const JobFiles files(ranks, settings);
  job::Job job(ranks, settings, files.sources(), display);
  io::WriteOptions writing = settings.writing;
  writing.reveals_filled = settings.command == Command::inpaint;
  if (const job::State* state = job.state()) {
    writing.kept_samples = state->path_of("samples");
    writing.resumes = state->is_resumed();
  }
  io::Writer writer(ranks, settings.output, *files.sources().image, writing);
  for (const std::string& line : writer.warnings()) display.warn(line);
  FileSink sink(writer);
  job::Report report = job.run(sink);

  const Stopwatch committing;
  writer.commit(summary_for(settings, report));
  if (job::State* state = job.state()) state->remove();
  report.seconds.write += committing.seconds();
  report.seconds.total = total.seconds();
  texts.conclude(report, display);
}

}  // namespace vartile::cli

#include <fmt/format.h>

#include <filesystem>
#include <mutex>

#include "api/arguments.hpp"
#include "api/array_sink.hpp"
#include "api/job_files.hpp"
#include "api/report.hpp"
#include "api/spelling.hpp"
#include "api/text_file.hpp"
#include "io/array_source.hpp"
#include "io/writer.hpp"
#include "job/findings.hpp"
#include "job/job.hpp"
#include "job/joint/plan.hpp"
#include "job/planes.hpp"
#include "kernels/interruption.hpp"
#include "parallel/total.hpp"
#include "psf/microscope.hpp"
#include "solver/validation.hpp"
#include "vartile/job.hpp"

namespace vartile {
namespace api {
namespace {

class FileSink : public job::Sink {
 public:
  FileSink(const Communicator& ranks, io::Writer& writer) : ranks_(ranks), writer_(writer) {}
  void write(const Communicator& ranks, const io::Group& group,
             const Image<float>& image) override {
    ranks.together([&] { writer_.store(group, image); });
  }
  void write(const Communicator& ranks, const io::Group& group,
             const Image<double>& image) override {
    ranks.together([&] { writer_.store(group, image); });
  }
  void sync(const Communicator& /*ranks*/) override { writer_.sync(); }
  [[nodiscard]] std::optional<Box> rows_to_read(const Box& box) const override {
    return moved(job::band_of_rows(ranks_, extent(box)), box.begin, 1);
  }
  [[nodiscard]] Image<double> read_back(const io::Group& group, const Box& part) const override {
    return writer_.read_back(group, part);
  }

 private:
  const Communicator& ranks_;
  io::Writer& writer_;
};

/// Passes a job's news to the monitor in its own spelling, and keeps those that belong in the
/// report and the history.
class Relay : public job::Listener {
 public:
  Relay(const Communicator& ranks, const Monitor& monitor, bool keeps_history)
      : monitor_(monitor),
        is_root_(ranks.is_root()),
        keeps_history_(keeps_history),
        may_cancel_(total_of(ranks, monitor.cancellation != nullptr ? 1 : 0) > 0) {}

  void say(const std::string& line) override { say_as_it_is(respelled(line, monitor_.spelling)); }
  void say_as_it_is(const std::string& line) const {
    if (is_root_ && monitor_.say) monitor_.say(line);
  }
  void tell_finding(const std::string& line) override {
    say_as_it_is(findings.emplace_back(respelled(line, monitor_.spelling)));
  }
  void warn(const std::string& line) override {
    warnings.push_back(respelled(line, monitor_.spelling));
    if (is_root_ && monitor_.warn) monitor_.warn(warnings.back());
  }
  void observe(const Status& status) override {
    if (monitor_.observe) monitor_.observe(status);
    if (!is_root_ || !keeps_history_ || status.blocks > 0) return;
    const auto field = [](std::optional<double> value) {
      return value ? fmt::format("{}", *value) : "";
    };
    const Progress& now = status.progress;
    history += fmt::format("{},{:.6f},{},{},{}\n", now.outer_iterations, now.seconds,
                           field(now.energy), field(now.gap), now.inner_iterations);
  }
  void stop_if_cancelled(const Communicator& ranks) override {
    const bool is_asked = monitor_.cancellation != nullptr && monitor_.cancellation->is_requested();
    if (may_cancel_ && total_of(ranks, is_asked ? 1 : 0) > 0) throw Cancelled();
  }

  std::vector<std::string> findings;
  std::vector<std::string> warnings;
  std::string history = "iteration,seconds,energy,gap,inner_iterations\n";

 private:
  const Monitor& monitor_;
  bool is_root_;
  bool keeps_history_;
  bool may_cancel_;
};

/// While it lives, a request of this cancellation interrupts the kernels.
class Interruptible {
 public:
  explicit Interruptible(const Cancellation* cancellation) {
    const std::lock_guard lock(mutex);
    current = cancellation;
  }
  ~Interruptible() {
    const std::lock_guard lock(mutex);
    if (current != nullptr && current->is_requested()) kernels::interruption_asked = false;
    current = nullptr;
  }
  Interruptible(const Interruptible&) = delete;
  Interruptible& operator=(const Interruptible&) = delete;

  static void interrupt(const Cancellation* cancellation) {
    const std::lock_guard lock(mutex);
    if (current == cancellation) kernels::interruption_asked = true;
  }

 private:
  static inline std::mutex mutex;
  static inline const Cancellation* current = nullptr;
};

/// Beside the output, so that the samples that wait there can become it.
std::string state_folder_for(const std::string& output) {
  std::error_code error;
  std::filesystem::path target = std::filesystem::weakly_canonical(output, error);
  if (error) target = output;
  if (!target.has_filename()) target = target.parent_path();
  return target.string() + ".vartile-state";
}

job::Settings checked_settings(Task task, const Pixels& output, const Arguments& arguments) {
  const Command command = command_for(task);
  check(command, arguments);
  job::Settings settings = job_settings(task, arguments);
  settings.fingerprint = summary_of(command, arguments);
  settings.has_fingerprint = [command, &arguments](const std::string& other) {
    return is_summary_of(other, command, arguments);
  };
  if (const Array* array = std::get_if<Array>(&output)) {
    if (settings.compress) throw InputError("--compress is for files, but the output is an array");
    if (settings.resume && settings.state_folder.empty())
      throw InputError("--resume into an array needs a state_folder");
    settings.writing.type = io::sample_type_of(array->type);
  } else if (path_of(output).empty()) {
    throw InputError("the output has no path");
  } else if (settings.state_folder.empty()) {
    settings.state_folder = state_folder_for(path_of(output));
  }
  if (settings.soft && settings.writing.type.value().number != io::Number::floating)
    throw InputError("--soft writes values in 0..1, so --output-type must be float32 or float64");
  return settings;
}

/// The command, and what it chose unless that is a long list.
std::string summary_for(const job::Settings& settings, const job::Report& report) {
  constexpr std::size_t most_channels = 4;
  const bool listed = report.channels.size() <= most_channels && report.planes.empty();
  if (listed && (settings.task == Task::restore || settings.is_joint())) {
    const ExplicitJob stated = explicit_job(settings, report);
    return summary_of(stated.command, stated.arguments);
  }
  std::string summary = settings.fingerprint;
  for (const job::Recipe& recipe : report.channels) {
    if (listed && (recipe.findings || !settings.alpha.given()))
      summary += " (" + job::describe_parameters(recipe.problem) + ")";
  }
  return summary;
}

job::Report run_into_file(const Communicator& ranks, job::Job& job, const job::Settings& settings,
                          const io::Reader& image, const std::string& path, Relay& relay) {
  io::WriteOptions writing = settings.writing;
  if (const job::State* state = job.state()) {
    writing.kept_samples = state->path_of("samples");
    writing.resumes = state->is_resumed();
  }
  io::Writer writer(ranks, path, image, writing);
  for (const std::string& line : writer.warnings()) relay.warn(line);
  FileSink sink(ranks, writer);
  job::Report report = job.run(sink);
  const Stopwatch committing;
  writer.commit(summary_for(settings, report));
  report.seconds.write += committing.seconds();
  return report;
}

Report run_job(Task task, const Communicator& ranks, const Pixels& image, const Pixels& output,
               const Arguments& arguments, const Monitor& monitor) {
  const Stopwatch total;
  job::Settings settings;
  ranks.together([&] {
    settings = checked_settings(task, output, arguments);
    if (ranks.is_root()) check_text_files(settings, path_of(image), path_of(output));
  });
  const Array* source = std::get_if<Array>(&image);
  const Array* target = std::get_if<Array>(&output);
  require_same_job(ranks, fmt::format("{} {} {}", settings.fingerprint,
                                      fmt::join(source != nullptr ? source->shape : Index5{}, " "),
                                      target != nullptr ? static_cast<int>(target->sharing) : -1));
  require_runtime(ranks);
  Relay relay(ranks, monitor, !settings.history.empty());
  relay.stop_if_cancelled(ranks);
  const JobFiles files(ranks, image, settings);
  const io::Reader& reader = *files.sources().image;
  settings = job::with_joining(ranks, settings, files.sources());
  job::Job job(ranks, settings, files.sources(), relay);
  job::Report done;
  if (target != nullptr) {
    ArraySink sink(ranks, *target, reader.pages(), settings.writing);
    done = job.run(sink);
    sink.sync(ranks);
  } else {
    done = run_into_file(ranks, job, settings, reader, path_of(output), relay);
  }
  if (job::State* state = job.state()) state->remove();
  done.seconds.total = total.seconds();

  const ExplicitJob stated = explicit_job(settings, done);
  if (task == Task::restore)
    relay.say_as_it_is("The same again: " +
                       call_of(stated.command, stated.arguments, monitor.spelling));
  relay.say(describe(done));
  Report report = public_report(done, stated);
  report.findings = relay.findings;
  report.warnings = relay.warnings;
  ranks.together([&] {
    if (!ranks.is_root()) return;
    if (!settings.report.empty()) write_text_file(settings.report, json_of(report));
    if (!settings.history.empty()) write_text_file(settings.history, relay.history);
    if (!settings.preview.empty()) write_text_file(settings.preview, done.preview);
  });
  return report;
}

}  // namespace
}  // namespace api

void Cancellation::request() {
  is_requested_ = true;
  api::Interruptible::interrupt(this);
}

Report run(Task task, MPI_Comm communicator, const Pixels& image, const Pixels& output,
           const Settings& settings, const Monitor& monitor) {
  const Communicator ranks = Communicator(communicator).duplicate();
  // One of several ranks cannot stop by itself.
  const Cancellation* at_once = ranks.size() == 1 ? monitor.cancellation : nullptr;
  const api::Interruptible interruptible(at_once);
  try {
    return api::run_job(task, ranks, image, output, {settings, {}}, monitor);
  } catch (const InputError& error) {
    throw InputError(api::respelled(error.what(), monitor.spelling));
  } catch (const std::runtime_error&) {
    if (at_once != nullptr && at_once->is_requested()) throw Cancelled();
    throw;
  }
}

Psf microscope_psf(const Optics& optics, const std::array<double, 3>& spacing,
                   const std::optional<Index3>& size, Spelling spelling) {
  try {
    check_optics(optics, spacing);
    if (spacing[0] == 0 && size && (*size)[0] > 1)
      throw InputError("--spacing: a volume needs three numbers, for Z, Y and X");
    return psf_of(optics, spacing, size ? *size : psf_size_for(optics, spacing, {}));
  } catch (const InputError& error) {
    throw InputError(api::respelled(error.what(), spelling));
  }
}

}  // namespace vartile

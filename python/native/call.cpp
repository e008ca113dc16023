#include "python/native/call.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include "cli/job_files.hpp"
#include "cli/job_texts.hpp"
#include "cli/launch.hpp"
#include "job/job.hpp"
#include "vartile/runtime.hpp"

namespace vartile::python {
namespace {

class Relay : public job::Listener {
 public:
  Relay(const Communicator& ranks, const Call& call, cli::JobTexts& texts)
      : is_root_(ranks.is_root()), call_(call), texts_(texts) {}

  void say(const std::string& line) override {
    if (is_root_ && !call_.settings.quiet) call_.say(line);
  }
  void warn(const std::string& line) override {
    if (is_root_) call_.warn(line);
  }
  void observe(std::size_t solve, std::size_t solves, const Progress& progress) override {
    texts_.note(progress);
    call_.observe({solve, solves, progress, 0, 0, {}});
  }
  void observe_blocks(std::int64_t done, std::int64_t blocks, double seconds_left) override {
    call_.observe({0, 1, {0, 0, clock_.seconds()}, done, blocks, seconds_left});
  }

 private:
  bool is_root_;
  const Call& call_;
  cli::JobTexts& texts_;
  Stopwatch clock_;
};

MPI_Comm handle_of(const Call& call) {
  if (!call.communicator) return MPI_COMM_SELF;
  int started = 0;
  MPI_Initialized(&started);
  if (started == 0) {
    throw InputError(
        "comm= needs a vartile that was built from source, with the MPI that mpi4py uses");
  }
  int support = 0;
  MPI_Query_thread(&support);
  if (support < MPI_THREAD_SERIALIZED) {
    throw InputError("comm= needs mpi4py.rc.thread_level to be 'serialized' or 'multiple'");
  }
  return MPI_Comm_f2c(*call.communicator);
}

/// Kokkos then runs until the process ends.
void start_kokkos(MPI_Comm communicator) {
  auto runtime = std::make_unique<Runtime>(communicator);
  static Runtime* kept = nullptr;
  static int kept_in = 0;
  if (kept == nullptr || kept_in != getpid()) {
    kept = runtime.release();
    kept_in = getpid();
  }
}

}  // namespace

std::string run(const Call& call) {
  const Stopwatch total;
  const cli::Settings& settings = call.settings;
  const Communicator ranks = Communicator(handle_of(call)).duplicate();
  cli::require_same_job(ranks, fmt::format("{} {}", settings.fingerprint,
                                           fmt::join(call.arrays.at(settings.input).shape, " ")));
  start_kokkos(ranks.handle());

  cli::JobTexts texts(ranks, settings);
  Relay relay(ranks, call, texts);
  const cli::JobFiles files(
      ranks, settings, [&](const std::string& name, std::optional<double> no_data) {
        const auto found = call.arrays.find(name);
        return found == call.arrays.end() ? nullptr : source_of(name, found->second, no_data);
      });
  job::Job job(ranks, settings, files.sources(), relay);
  ArraySink sink(call.output, files.sources().image->pages(), settings.writing);
  job::Report report = job.run(sink);
  sink.sync(ranks);
  if (job::State* state = job.state()) state->remove();
  report.seconds.total = total.seconds();
  texts.conclude(report, relay);
  return call.wants_report ? texts.json_of(report) : "";
}

}  // namespace vartile::python

#include "cli/launch.hpp"

#include <fmt/format.h>

#include <chrono>
#include <cstdlib>
#include <new>
#include <string>
#include <thread>

#include "cli/console.hpp"
#include "solver/runtime.hpp"
#include "vartile/error.hpp"

namespace vartile::cli {
namespace {

constexpr int status_failure = 1;
constexpr int status_bad_input = 2;

struct Outcome {
  int status = 0;
  std::string message;
};

/// The first of these numbers that is in the environment. A launcher's own come before Slurm's,
/// under which it may be running.
long launcher_number(std::initializer_list<const char*> names, long fallback) {
  for (const char* name : names) {
    if (const char* text = std::getenv(name)) return std::strtol(text, nullptr, 10);
  }
  return fallback;
}

long launched_processes() {
  return launcher_number(
      {"OMPI_COMM_WORLD_SIZE", "MV2_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}, 1);
}

/// Negative if no launcher of an MPI has given one.
long launched_rank() {
  return launcher_number(
      {"OMPI_COMM_WORLD_RANK", "MV2_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK", "PALS_RANKID"}, -1);
}

/// Without a launcher, MPI_Init starts a daemon, which takes longer than most jobs.
bool started_by_launcher() {
  // The shell of `srun --pty` is the first task of a step whose others run no vartile.
  const bool is_in_a_shell = std::getenv("SLURM_PTY_PORT") != nullptr && is_first_process();
  return launched_rank() >= 0 || (launched_processes() > 1 && !is_in_a_shell);
}

void check_launch(const Communicator& world, int thread_support) {
  const long started = launched_processes();
  if (world.size() == 1 && started > 1) {
    throw InputError(fmt::format(
        "the launcher started {} processes, but they cannot reach each other; use the launcher of "
        "the MPI that vartile was built with, if any, or --no-mpi for separate jobs",
        started));
  }
  world.together([&] {
    if (thread_support < MPI_THREAD_FUNNELED && planned_threads() > 1) {
      throw InputError(
          "this MPI does not allow threads (MPI_THREAD_FUNNELED); set OMP_NUM_THREADS=1");
    }
  });
}

Outcome attempt(const std::function<void(const Communicator&)>& program,
                const Communicator& ranks) {
  try {
    program(ranks);
    return {};
  } catch (const InputError& error) {
    return {status_bad_input, error.what()};
  } catch (const std::bad_alloc&) {
    return {status_failure, "out of memory"};
  } catch (const std::exception& error) {
    return {status_failure, error.what()};
  }
}

/// Whether the other ranks fail too. If not, they are waiting for this one in some exchange.
bool others_arrive(MPI_Comm failed_ranks) {
  using namespace std::chrono_literals;
  const auto deadline = std::chrono::steady_clock::now() + 10s;
  MPI_Request barrier = MPI_REQUEST_NULL;
  MPI_Ibarrier(failed_ranks, &barrier);
  int complete = 0;
  while (complete == 0 && std::chrono::steady_clock::now() < deadline) {
    std::this_thread::sleep_for(1ms);
    MPI_Test(&barrier, &complete, MPI_STATUS_IGNORE);
  }
  return complete != 0;
}

}  // namespace

bool is_first_process() {
  return (launched_rank() >= 0 ? launched_rank() : launcher_number({"SLURM_PROCID"}, 0)) == 0;
}

int launch(bool without_mpi, const std::function<void(const Communicator&)>& program) {
  if (without_mpi || !started_by_launcher()) {
    const Outcome outcome = attempt(program, Communicator());
    if (outcome.status != 0) print_error(outcome.message);
    return outcome.status;
  }

  int thread_support = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &thread_support);
  MPI_Comm failed_ranks = MPI_COMM_NULL;
  MPI_Comm_dup(MPI_COMM_WORLD, &failed_ranks);
  const Communicator world(MPI_COMM_WORLD);
  const Outcome outcome = attempt(
      [&](const Communicator& ranks) {
        check_launch(ranks, thread_support);
        program(ranks);
      },
      world);
  if (outcome.status != 0) {
    const bool alone = world.size() > 1 && !others_arrive(failed_ranks);
    if (alone || (world.size() > 1 ? world.is_root() : is_first_process()))
      print_error(outcome.message);
    if (alone) MPI_Abort(MPI_COMM_WORLD, outcome.status);
  }
  MPI_Comm_free(&failed_ranks);
  MPI_Finalize();
  return outcome.status;
}

}  // namespace vartile::cli

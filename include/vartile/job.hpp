#pragma once

// Whole jobs, as the program and the Python package run them.

#include <mpi.h>

#include <atomic>
#include <cstddef>
#include <functional>
#include <optional>
#include <string>

#include "vartile/error.hpp"
#include "vartile/report.hpp"
#include "vartile/settings.hpp"

namespace vartile {

/// How far a job is, after an outer iteration or a block.
struct Status {
  std::size_t solve = 0;  ///< counts the planes or volumes from 0
  std::size_t solves = 1;
  Progress progress{};  ///< of a block, only the seconds
  std::int64_t blocks_done = 0;
  std::int64_t blocks = 0;  ///< 0 unless the solve is streamed
  std::optional<double> seconds_left{};
};

/// Lets any thread, or a callback, end a job, which then throws Cancelled. One rank's wish counts
/// for all. A job on one rank ends at once, and one on several within a few iterations or a block.
class Cancellation {
 public:
  void request();
  [[nodiscard]] bool is_requested() const { return is_requested_; }

 private:
  std::atomic<bool> is_requested_ = false;
};

/// How messages name a setting: as `max_iter = 9`, as `--max-iter 9`, or as `max_iter=9`.
enum class Spelling { cpp, command_line, python };

/// The caller's side of a running job. The functions may be empty, and must not throw. They are
/// called on the thread that runs the job: `say` and `warn` at rank 0, and `observe` at every rank.
struct Monitor {
  std::function<void(const std::string&)> say{};
  std::function<void(const std::string&)> warn{};
  std::function<void(const Status&)> observe{};
  const Cancellation* cancellation = nullptr;
  Spelling spelling = Spelling::cpp;
};

/// Does what the program's command of that name does: in memory if the image fits, and else block
/// by block. An `output` array has the image's shape, and shares no samples with it; an `output`
/// file may be the image's, and stays as it was unless the job succeeds.
///
/// All ranks call it alike, and each must be able to read all of the image. Kokkos must be running
/// (see Runtime), and runs one job at a time. Throws InputError for a job that cannot be done.
Report run(Task task, MPI_Comm communicator, const Pixels& image, const Pixels& output,
           const Settings& settings = {}, const Monitor& monitor = {});

/// Looks at the image, chooses all of the model that `settings` leave open, and restores it.
inline Report restore(MPI_Comm communicator, const Pixels& image, const Pixels& output,
                      const Settings& settings = {}, const Monitor& monitor = {}) {
  return run(Task::restore, communicator, image, output, settings, monitor);
}

enum class PsfModel { vector, paraxial };

/// What a microscope's PSF is computed from. Lengths are in nanometres.
struct Optics {
  double na = 0;
  double wavelength = 0;  ///< of the emitted light
  double index = 0;       ///< of the immersion
  bool confocal = false;
  std::optional<double> sample_index{};  ///< if it is not the immersion's
  double depth = 0;  ///< of the emitter; negative if the slices run towards the objective
  PsfModel model = PsfModel::vector;
};

/// For voxels of that `spacing`; with 0 for slices, the focal plane. Unless a `size` is given, it
/// holds the light that matters. Throws InputError.
Psf microscope_psf(const Optics& optics, const std::array<double, 3>& spacing,
                   const std::optional<Index3>& size = {}, Spelling spelling = Spelling::cpp);

}  // namespace vartile

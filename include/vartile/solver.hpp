#pragma once

#include <mpi.h>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "vartile/solve.hpp"

namespace vartile {

/// How a run ended; see Result.
struct Convergence {
  double energy = 0;
  std::optional<double> gap{};
  Stop stop = Stop::converged;
  std::int64_t outer_iterations = 0;
  std::int64_t inner_iterations = 0;
};

struct Evaluation {
  double energy = 0;
  double regularizer = 0;     ///< R(u), in mapped intensities
  std::optional<double> gap;  ///< a proven bound on (energy - minimum) / |energy|
};

/// Refers to a Kokkos::View in the default memory space, which holds Solver::part in the order of
/// Image::values. It has one axis, or the part's with or without its leading axes of length 1.
template <class Sample>
struct ViewOf {
  template <class View, class Space = typename View::memory_space>
  ViewOf(const View& view) : values(view.data()), space(Space::name()) {
    for (int axis = 0; axis < static_cast<int>(View::rank); ++axis) {
      extents.push_back(static_cast<std::int64_t>(view.extent(axis)));
      strides.push_back(static_cast<std::int64_t>(view.stride(axis)));
    }
  }

  Sample* values;
  const char* space;
  std::vector<std::int64_t> extents;
  std::vector<std::int64_t> strides;
};

template <class Sample>
class SolverCore;

/// Minimises one problem again and again, as its data or its alpha change. It keeps its tiles, and
/// each run goes on from the variables of the last. `Sample` is float or double.
///
/// All ranks make the same calls, as for `solve`. It must end before Kokkos and MPI do.
template <class Sample>
class Solver {
 public:
  Solver(MPI_Comm communicator, const Index3& size, const Problem& problem,
         const Options& options = {}, int channels = 1);
  ~Solver();
  Solver(Solver&& other) noexcept;
  Solver& operator=(Solver&& other) noexcept;

  /// What this rank works on. A View holds this part; an Image may be divided in any way.
  [[nodiscard]] Box part() const;
  /// With the parameters that the first data chose, where it left them empty.
  [[nodiscard]] const Problem& problem() const;

  /// Keeps a copy. All calls below but `set_alpha` and `reset` need data.
  void set_data(Image<Sample> f);
  void set_data(const ViewOf<const Sample>& f);
  void set_alpha(double alpha);
  /// The next run starts as `solve` does.
  void reset();
  /// Replaces u where the new one is finite, as far as the constraints allow. The dual variables
  /// stay. For the method `automatic`; the others always start from 0.
  void start_from(Image<Sample> u);
  void start_from(const ViewOf<const Sample>& u);

  /// Iterates until the tolerance or the iteration limit is reached.
  Convergence run();

  /// These tell of u as it is: before a run, of its start.
  [[nodiscard]] Evaluation measure();
  /// On the part that the data had.
  [[nodiscard]] Image<Sample> result();
  void result(const ViewOf<Sample>& u);

 private:
  void require_data() const;

  std::unique_ptr<SolverCore<Sample>> core_;
  bool has_data_ = false;
};

}  // namespace vartile

#pragma once

#include <cstdint>
#include <functional>
#include <optional>

#include "vartile/image.hpp"

namespace vartile {

enum class Method {
  automatic,  ///< the decomposition with self-chosen steps
  paper,      ///< Park's Algorithm 1, step for step
  cp,         ///< undivided Chambolle-Pock
};

/// The arithmetic of the kernels; sums are always accumulated in double.
enum class Precision { float32, float64 };

/// The state after one outer iteration.
struct Progress {
  std::int64_t outer_iterations = 0;
  std::int64_t inner_iterations = 0;  ///< all local iterations of one tile so far
  double seconds = 0;
  std::optional<double> energy{};  ///< empty if this iteration was not measured
  std::optional<double> gap{};
};

/// How to minimise. Values left empty take the default of the method and the model.
struct Options {
  Method method = Method::automatic;
  Precision precision = Precision::float32;
  std::optional<Index3> tiles{};      ///< tiles along slices, rows and columns
  std::optional<double> tolerance{};  ///< 0 runs to `max_iterations`
  std::optional<std::int64_t> max_iterations{};
  std::optional<double> eta{};            ///< penalty that ties tiles together
  std::optional<int> inner_iterations{};  ///< local iterations per outer iteration
  bool gpu_aware_mpi = false;             ///< hand device memory to MPI without staging

  /// Called on each rank that sets it, after every outer iteration. It must not throw.
  std::function<void(const Progress&)> observer{};
  /// Gives the observer an energy every time. Costs time, but never changes the result.
  bool measure_every_iteration = false;
};

}  // namespace vartile

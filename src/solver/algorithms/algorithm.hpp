#pragma once

#include <memory>
#include <optional>
#include <variant>

#include "solver/certificate.hpp"
#include "solver/storage/tile_store.hpp"
#include "vartile/solve.hpp"

namespace vartile {

using AnyTiles = std::variant<TileStore<float>, TileStore<double>>;
using AnyImage = std::variant<Image<float>, Image<double>>;

/// What the tiles were loaded with, in the kernels' units. Under the automatic method the known
/// pixels span a range of 1.
struct ScaledProblem {
  double alpha;
  double energy_unit;  ///< the caller's energy for a scaled energy of 1
  GapPlan gap;
  double epsilon;  ///< of the kernels' arithmetic
  enum class Start {
    data,       ///< u = f where that is known, and p = 0
    holes,      ///< as `data`, but p and the unknown pixels come from a coarse solution
    coarse,     ///< all pixels do
    last_solve  ///< all variables are those of the last run
  } start = Start::data;
  bool takes_filter = false;  ///< as far as its bounds go; see filtered_step.hpp
  bool has_gaps = false;      ///< unknown pixels other than those of the margin
  bool is_continued = false;  ///< p is given on a rim, and later blocks go on from the rest
};

/// What a measurement says about the current image.
struct Verdict {
  double energy = 0;
  std::optional<double> gap;
  std::optional<Stop> stop;
  bool was_due = true;  ///< else it only counts at the iteration limit
};

struct Iteration {
  std::int64_t local_iterations;
  std::optional<Verdict> verdict;  ///< if it was measured
};

/// A way to minimise the energy on a TileStore, with its own fields, steps and stop rule. Every
/// member function is collective.
class Algorithm {
 public:
  virtual ~Algorithm() = default;

  [[nodiscard]] virtual std::int64_t default_iteration_limit() const { return 5000; }
  /// Follows each loading of the tiles.
  virtual void start(const ScaledProblem& scaled) = 0;
  /// One outer iteration. A measurement that only the caller wants must not change the course.
  virtual Iteration iterate(bool must_measure) = 0;
  /// The energy and the terms of the gap, within TileSet::window.
  [[nodiscard]] virtual kernels::Sums measure() = 0;
  /// Frees what only `start` and `iterate` need.
  virtual void end_iterations() {}
  /// A u on the image's pixels, if the algorithm has it at hand. The last call.
  [[nodiscard]] virtual std::optional<AnyImage> take_blurred() { return {}; }
};

struct AlgorithmType {
  kernels::FieldTable (*fields)(const Model& model);
  /// The algorithm keeps references to the arguments.
  std::unique_ptr<Algorithm> (*make)(AnyTiles& tiles, const Model& model, const Options& options);
};

/// For a class template on the precision, with those fields and such a constructor.
template <template <class> class Type>
AlgorithmType type_of() {
  const auto make = [](AnyTiles& tiles, const Model& model, const Options& options) {
    const auto on = [&](auto& store) -> Algorithm* { return new Type(store, model, options); };
    return std::unique_ptr<Algorithm>(std::visit(on, tiles));
  };
  return {Type<float>::fields, make};
}

AlgorithmType consensus_algorithm();
AlgorithmType lockstep_algorithm();
AlgorithmType paper_algorithm();

inline AlgorithmType algorithm_for(const Model& model, Method method) {
  if (method != Method::automatic) return paper_algorithm();
  return model.blur_is_global ? lockstep_algorithm() : consensus_algorithm();
}

}  // namespace vartile

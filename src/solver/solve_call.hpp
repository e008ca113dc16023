#pragma once

#include "solver/intensities.hpp"
#include "solver/minimize.hpp"
#include "solver/outer_loop.hpp"

namespace vartile {

/// One call of `minimize`, once the image lies on the ranks as the tiles do.
template <class Sample>
struct SolveCall {
  const Communicator& communicator;
  const Model& model;
  const StoragePlan& plan;
  const Options& options;
  const kernels::SampleRange& range;  ///< which the kernels' units follow
  bool has_gaps;                      ///< unknown pixels other than those of the margin
  const Stopwatch& clock;
  Result<Sample>& result;
  const Extras<Sample>& extras;
};

/// Writes the tiles' result over the call's image.
template <class Real, class Sample>
void store_result(const SolveCall<Sample>& call, const Intensities& intensities,
                  const TiledProblem<Real>& tiles) {
  tiles.store(call.result.image, intensities.result,
              call.model.fidelity != Fidelity::segmentation && !call.model.blur_is_global,
              sample_bounds(call.result.problem));
}

/// Loads the tiles, runs the automatic method on them, and stores the result.
template <class Real, class Sample>
Outcome run_auto_method(const SolveCall<Sample>& call, const Intensities& intensities,
                        TiledProblem<Real>& tiles);

}  // namespace vartile

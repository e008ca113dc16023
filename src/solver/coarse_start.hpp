#pragma once

// An iteration spreads information by less than a pixel, so wide holes and strong smoothing settle
// slowly. On a copy of half the width they settle faster, and its u and p are a good start.

#include "decomposition/tile_grid.hpp"
#include "kernels/prolongation.hpp"
#include "model/model.hpp"
#include "parallel/communicator.hpp"
#include "solver/intensities.hpp"

namespace vartile {

using kernels::CoarseSolution;

/// Alpha times the mean step between neighbours, under l2 without a blur; else infinity, as for
/// tiny images. The smaller it is, the wider the model smooths. Collective, and the same for any
/// division.
template <class Sample>
double alpha_times_step(const Communicator& communicator, const Image<Sample>& image,
                        const Intensities& intensities, const Model& model, const TileGrid& grid);

/// The means of the mapped samples over 2 x 2 (x 2) pixels, minimised if they have holes or
/// `always`. That solve may have a coarse start in turn. Collective, and the same for any division.
template <class Sample>
CoarseSolution coarse_solution(const Communicator& communicator, const Image<Sample>& image,
                               const Intensities& intensities, const Model& model, bool always);

}  // namespace vartile

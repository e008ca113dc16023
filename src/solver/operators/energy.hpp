#pragma once

// The energy alpha * F(A u) + R(u) on the tiles. All of this is collective.

#include "kernels/measure.hpp"
#include "solver/storage/tile_store.hpp"

namespace vartile {

/// Gives the tiles the model's operators, and the bounds of its data term.
template <class Real>
void bind_energy(TileStore<Real>& tiles, const Model& model, double alpha);

/// Sends each tile's own part of K^T p + A^T q, as Copies::adjoints.
template <class Real>
void send_adjoints(TileStore<Real>& tiles);

/// The sums of all tiles of all ranks. For a gap, the adjoints must have been summed.
template <class Real>
kernels::Sums measure_energy(const TileStore<Real>& tiles, const kernels::Measurement& what = {});

template <class Real>
kernels::Sums measure_gap(TileStore<Real>& tiles, const kernels::Measurement& what) {
  send_adjoints(tiles);
  tiles.sum(Copies::adjoints);
  return measure_energy(tiles, what);
}

}  // namespace vartile

#pragma once

// Kernels for tiles that take each step together, beside a blur of the whole image. All copies of a
// shared pixel get the same adjoint and the same step, so they never part.

#include <vector>

#include "kernels/local_solve.hpp"

namespace vartile::kernels {

/// The primal step from Field::adjoint, whose shared pixels are taken from SharedPixels::adjoint.
/// Leaves u in `part` and, unless it is relaxed, in SharedPixels::consensus. The dual step of the
/// regulariser follows, and leaves the tile's K^T p in Field::adjoint; if it is deferred, that
/// field holds u_bar until then.
template <class Real>
void step_together(const TileSet<Real>& set, const Step<Real>& step, Real* part, bool defers_dual);

template <class Real>
void take_deferred_step(const TileSet<Real>& set, int begin, int end, const Step<Real>& step);

/// Adds A^T q to Field::adjoint on the cores, and copies the field to SharedPixels::adjoint. Tiles
/// from `first_deferred` on take their deferred step first.
template <class Real>
void add_data_adjoint(const TileSet<Real>& set, int begin, int end, const Real* part,
                      int first_deferred, const Step<Real>& step, CommunicationHook* hook);

/// Moves the cores' steps to a new metric w, which `part` holds. Field::dual_scale is 1 / w, and
/// Field::primal_scale is in proportion to w.
template <class Real>
void change_metric(const TileSet<Real>& set, const Real* part);

/// The data term, on whole rows of the image.
template <class Real>
struct DataRows {
  Fidelity fidelity;
  Real alpha;
  std::int64_t rows;
  std::int64_t columns;
  const Real* f;
  const Real* sigma;    ///< the factor on each pixel's step
  const Real* blurred;  ///< A u
  const Real* earlier;  ///< A u before the last primal step
  Real* q;
};

template <class Real>
void ascend_data_rows(const DataRows<Real>& data, const Step<Real>& step);

/// Sums::data and Sums::data_gap for each of the runs of `length` pixels from `starts`.
template <class Real>
std::vector<double> measure_data_rows(const DataRows<Real>& data,
                                      const std::vector<std::int64_t>& starts, std::int64_t length);

}  // namespace vartile::kernels

#pragma once

// Kernels for tiles that take each step together, beside a blur of the whole image. All copies of a
// shared pixel get the same adjoint and the same step, so they never part. CPUs only.

#include "kernels/local_solve.hpp"
#include "kernels/transfer.hpp"

namespace vartile::kernels {

/// Copies `part` to a field on the cores.
template <class Real>
void set_on_cores(const TileSet<Real>& set, Field field, const HostPart<const Real>& part);

/// Writes u to `part`.
template <class Real>
void get_u_on_cores(const TileSet<Real>& set, const HostPart<Real>& part);

/// The primal step from Field::adjoint, whose shared pixels are taken from SharedPixels::adjoint.
/// Leaves u in `part` and, unless it is relaxed, in SharedPixels::consensus. The dual step of the
/// regulariser follows, and leaves the tile's K^T p in Field::adjoint; if it is deferred, that
/// field holds u_bar until then.
template <class Real>
void step_together(const TileSet<Real>& set, const Step<Real>& step, const HostPart<Real>& part,
                   bool defers_dual);

template <class Real>
void take_deferred_step(const TileSet<Real>& set, int begin, int end, const Step<Real>& step);

/// Adds A^T q to Field::adjoint on the cores, and copies the field to SharedPixels::adjoint. Tiles
/// from `first_deferred` on take their deferred step first.
template <class Real>
void add_data_adjoint(const TileSet<Real>& set, int begin, int end,
                      const HostPart<const Real>& part, int first_deferred, const Step<Real>& step,
                      Meanwhile* meanwhile);

}  // namespace vartile::kernels

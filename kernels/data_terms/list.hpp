#pragma once

#include "kernels/data_terms/exact.hpp"
#include "kernels/data_terms/l1.hpp"
#include "kernels/data_terms/l2.hpp"
#include "kernels/data_terms/poisson.hpp"
#include "kernels/data_terms/segmentation.hpp"
#include "vartile/problem.hpp"

namespace vartile::kernels {

#pragma GCC diagnostic push
#pragma GCC diagnostic error "-Wswitch"

/// The list of data terms: calls `use` with the type of `id`, or returns false if there is none.
/// A value of the enum that is missing here does not compile.
VARTILE_CALLS_EITHER
template <class Use>
VARTILE_INLINE bool with_data_term(Fidelity id, const Use& use) {
  // clang-format off
  switch (id) {
    case Fidelity::l2: use(L2{}); return true;
    case Fidelity::l1: use(L1{}); return true;
    case Fidelity::segmentation: use(Segmentation{}); return true;
    case Fidelity::poisson: use(Poisson{}); return true;
    case Fidelity::exact: use(Exact{}); return true;
  }
  // clang-format on
  return false;
}

#pragma GCC diagnostic pop

}  // namespace vartile::kernels

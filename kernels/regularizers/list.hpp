#pragma once

#include "kernels/regularizers/hessian.hpp"
#include "kernels/regularizers/total_variation.hpp"
#include "vartile/problem.hpp"

namespace vartile::kernels {

#pragma GCC diagnostic push
#pragma GCC diagnostic error "-Wswitch"

/// The list of regularisers: calls `use` with the type of `id`, or returns false if there is none.
/// A value of the enum that is missing here does not compile.
VARTILE_CALLS_EITHER
template <class Use>
VARTILE_INLINE bool with_regularizer(Regularizer id, const Use& use) {
  // clang-format off
  switch (id) {
    case Regularizer::tv: use(TotalVariation{}); return true;
    case Regularizer::hessian: use(HessianNorm{}); return true;
  }
  // clang-format on
  return false;
}

#pragma GCC diagnostic pop

/// Calls `use` with the operator K of a regulariser.
template <class Real, class Use>
VARTILE_INLINE void with_operator(Regularizer id, int dimensions, const Use& use) {
  with_regularizer(id, [&](auto regularizer) {
    using Type = decltype(regularizer);
    dimensions == 2 ? use(typename Type::template Operator<Real, 2>{})
                    : use(typename Type::template Operator<Real, 3>{});
  });
}

}  // namespace vartile::kernels

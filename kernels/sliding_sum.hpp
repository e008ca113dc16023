#pragma once

// Sums of a box along a row, at a cost that does not depend on its width. CPUs only.

#include <utility>

#include "kernels/portability.hpp"

namespace vartile::kernels {

/// The pack that starts `Shift` values before `current`, which follows `previous`.
template <int Shift, class Values, std::size_t... Lane>
VARTILE_INLINE Values shifted(const Values& previous, const Values& current,
                              std::index_sequence<Lane...> /*lanes*/) {
  constexpr std::size_t width = sizeof...(Lane);
#if defined(__clang__)
  return __builtin_shufflevector(previous, current, (width - Shift + Lane)...);
#else
  return __builtin_shuffle(previous, current,
                           decltype(previous < current){width - Shift + Lane...});
#endif
}

/// Turns a stream of packs into that of the sums of each value and the `Count` - 1 before it.
template <class Real, int Count>
class MovingSum {
 public:
  VARTILE_INLINE Pack<Real> sums(const Pack<Real>& values) {
    const Pack<Real> halves = half_.sums(values);
    const Pack<Real> earlier =
        shifted<Count / 2>(last_halves_, halves, std::make_index_sequence<pack_width<Real>>());
    last_halves_ = halves;
    return halves + earlier;
  }

 private:
  MovingSum<Real, Count / 2> half_;
  Pack<Real> last_halves_{};
};

template <class Real>
class MovingSum<Real, 1> {
 public:
  VARTILE_INLINE Pack<Real> sums(const Pack<Real>& values) { return values; }
};

/// result[i] <- weight * (source[i + 1] + ... + source[i + width]), for whole packs up to `count`.
/// Each sum is that of a pack earlier, plus what has entered the box since, less what has left it.
template <class Real>
VARTILE_INLINE void slide_along_row(const Real* source, int width, Real weight, int count,
                                    Real* result) {
  Real first = 0;
  for (int k = 0; k < width; ++k) first += source[k];
  Pack<Real> sums = Pack<Real>{} + first;
  MovingSum<Real, pack_width<Real>> changes;
  for (Offset i = 0; i < count; i += pack_width<Real>) {
    sums += changes.sums(load_pack(source + i + width) - load_pack(source + i));
    store_pack(result + i, weight * sums);
  }
}

}  // namespace vartile::kernels

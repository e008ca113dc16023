#pragma once

// How a tile keeps the dual variable p. Both ways give its components in multiples of `unit`, and
// hold what is stored within the unit ball if that lay within `radius`.

#include <cstdint>

#include "kernels/row.hpp"

namespace vartile::kernels {

/// An array for each component.
template <class Real>
struct PlainDual {
  static constexpr Real unit = 1;
  static constexpr Real radius = 1;
  Real* arrays;
  Offset stride;

  [[nodiscard]] VARTILE_INLINE Real at(int k, Offset i) const { return arrays[k * stride + i]; }
  VARTILE_INLINE void store(int k, Offset i, Real value) const { arrays[k * stride + i] = value; }

  template <int Count>
  VARTILE_INLINE void store(Offset i, const Vector<Real, Count>& values) const {
    VARTILE_UNROLL
    for (int k = 0; k < Count; ++k) store(k, i, values.at[k]);
  }
};

/// 16-bit fixed point, two components in the place of one float. Arrays of halves would make
/// compilers shuffle; these words are split lane by lane.
struct PackedDual {
  using Word = std::uint32_t;
  /// Relaxation by r takes p as far as r / (2 - r), which must stay below the 4 that fit.
  static constexpr double most_relaxation = 1.59;
  static constexpr float unit = 1.0F / (1 << 29);
  /// Rounding moves each of at most nine components by half a step.
  static constexpr float radius = (1 << 29) - 1.51F * (1 << 16);
  float* arrays;
  Offset stride;

  static constexpr int arrays_for(int components) { return (components + 1) / 2; }

  [[nodiscard]] VARTILE_INLINE float at(int k, Offset i) const {
    const Word word = word_of(k, i);
    return static_cast<float>(static_cast<std::int32_t>(k % 2 == 0 ? word & high : word << 16));
  }

  VARTILE_INLINE void store(int k, Offset i, float value) const {
    store_word(k, i, (word_of(k, i) & (k % 2 == 0 ? ~high : high)) | half(k, value));
  }

  template <int Count>
  VARTILE_INLINE void store(Offset i, const Vector<float, Count>& values) const {
    VARTILE_UNROLL
    for (int k = 0; k < Count; k += 2)
      store_word(k, i, half(k, values.at[k]) | (k + 1 < Count ? half(k + 1, values.at[k + 1]) : 0));
  }

 private:
  static constexpr std::uint32_t high = 0xffff0000;

  template <class To, class From>
  static VARTILE_INLINE To with_bits_of(From value) {
    To same{};
    __builtin_memcpy(&same, &value, sizeof(same));
    return same;
  }

  [[nodiscard]] VARTILE_INLINE Word word_of(int k, Offset i) const {
    return with_bits_of<Word>(arrays[k / 2 * stride + i]);
  }
  VARTILE_INLINE void store_word(int k, Offset i, Word word) const {
    arrays[k / 2 * stride + i] = with_bits_of<float>(word);
  }

  /// The addition rounds to whole steps, which then fill the last bits of the sum.
  static VARTILE_INLINE std::uint32_t half(int k, float value) {
    const auto bits = with_bits_of<Word>(value + 0x1.8p39F);
    return k % 2 == 0 ? bits << 16 : bits & ~high;
  }
};

template <int Count, class Dual>
VARTILE_INLINE auto components_at(const Dual& p, Offset i) {
  Vector<decltype(p.at(0, i)), Count> components{};
  VARTILE_UNROLL
  for (int k = 0; k < Count; ++k) components.at[k] = p.at(k, i);
  return components;
}

}  // namespace vartile::kernels

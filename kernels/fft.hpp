#pragma once

// The library that transforms lines: FFTW on a CPU, and cuFFT or hipFFT on a GPU.

#include <functional>

#include "kernels/scalar.hpp"

namespace vartile::kernels {

/// Whether the build has found it.
bool fft_is_available();

/// Complex lines are transformed in multiples of this.
inline constexpr int columns_in_a_batch = 8;

enum class FftKind { from_real, to_real, forward, back };

/// Lines in device memory. Both steps count values, real or complex.
template <class Real>
struct FftLines {
  Real* first;
  Offset stride;    ///< along a line
  Offset distance;  ///< from line to line
};

/// Transforms the first `lines` lines, or all that were planned, and may overwrite `from`. A line's
/// result does not depend on `lines`. Both arrays must be aligned to 64 bytes.
template <class Real>
using Fft = std::function<void(Real* from, Real* to, Offset lines)>;

/// Nothing is divided by `length`.
template <class Real>
Fft<Real> plan_fft(FftKind kind, Offset length, Offset most_lines, const FftLines<Real>& from,
                   const FftLines<Real>& to);

}  // namespace vartile::kernels

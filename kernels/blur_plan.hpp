#pragma once

#include <cstdint>

#include "kernels/fields.hpp"

namespace vartile::kernels {

/// Passes compute whole spans of this many values, which a CPU keeps in registers.
inline constexpr int blur_span = 64;

inline constexpr int sliding_taps = 3;

/// One term of a pass: `weight` times the scratch value `offset` away from the result.
template <class Real>
struct Tap {
  std::int64_t offset;
  Real weight;
};

/// A convolution along the flat storage of a tile. Dense, separable, low-rank and box blurs are
/// all sequences of such passes.
struct BlurPass {
  Scratch target;
  int first_tap;
  int taps;
  int spans_before;  ///< how much more than the final range later passes need
  int spans_after;
  /// Spans are computed in runs, in order. In a box, all but the first of a run slide the sum of
  /// an earlier row along, with the `sliding_taps` that follow the pass's own.
  int run;
  int summed_in_full;
  /// A box along the row slides from value to value instead; the one further tap is the value
  /// just before the box.
  bool slides_along_row;
};

enum class BlurDirection { forward, adjoint };

template <class Real>
class FftConvolution;

/// Takes a tile from Scratch::blur_input or u_bar to Scratch::blur_output.
template <class Real>
struct BlurPlan {
  bool present;
  bool reflects;
  int passes;
  const BlurPass* forward;
  const BlurPass* adjoint;
  const Tap<Real>* taps;
  const FftConvolution<Real>* fft;  ///< replaces the passes if set; CPUs only
  Real* psf_spectrum;
  Real* spectra;  ///< of a tile's rows, for each team
};

}  // namespace vartile::kernels

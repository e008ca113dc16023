#pragma once

// A regulariser is the sum over pixels of |K u|. Its type has `facts`, and a template
// Operator<Real, Dimensions> with
//   difference  what a component of K takes, in any count of dimensions
//   apply       weight * K u at a pixel of a row, zero outside the tile's core
//   reads       for each component, the sum of `marks` over the pixels that it reads
//   adjoint     K^T p at any pixel of the tile, for a p that is zero wherever `apply` always is; it
//               need not vanish just behind the image

#include <string_view>

namespace vartile::kernels {

/// The axes of a component's forward difference, and of the backward difference of that.
struct Difference {
  static constexpr int none = -1;
  int ahead = none;
  int back = none;
};

struct RegularizerFacts {
  std::string_view name;
  int order = 0;  ///< K u of a smooth scene grows as this power of the pixels' width
  /// The largest eigenvalue of K^T K where the Laplacian has this one. It must not fall.
  double (*symbol)(double laplacian) = nullptr;
  /// Clipping u never raises the sum, so a minimiser keeps to the range of the data.
  bool keeps_range = false;
  double wide_smoothing = 0;  ///< alpha times the mean step of f, below which a coarse start pays
};

}  // namespace vartile::kernels

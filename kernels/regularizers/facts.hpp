#pragma once

// A regulariser is the sum over pixels of |K u|. Its type has `facts`, and a template
// Operator<Real, Dimensions> with
//   apply    weight * K u at a pixel of a row, zero outside the tile's core
//   reads    for each component, the sum of `marks` over the pixels that it reads
//   adjoint  K^T p at any pixel of the tile, for a p that is zero wherever `apply` always is; it
//            need not vanish just behind the image

#include <string_view>

namespace vartile::kernels {

struct RegularizerFacts {
  std::string_view name;
  /// 1: K holds the forward differences along each axis. 2: their backward differences along each.
  int order = 0;
  /// Clipping u never raises the sum, so a minimiser keeps to the range of the data.
  bool keeps_range = false;
  double wide_smoothing = 0;  ///< alpha times the mean step of f, below which a coarse start pays
};

}  // namespace vartile::kernels

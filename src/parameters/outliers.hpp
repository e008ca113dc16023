#pragma once

// Pixels whose values say nothing about the picture: hot pixels, zingers, salt and pepper.

#include "sampling/patches.hpp"

namespace vartile {

struct Outliers {
  /// Of the pixels in the darker or the brighter half of the picture, whichever has fewer.
  double impulse_share = 0;
  /// For find_hot_pixels. Neither the noise nor the picture's own fine detail reaches it.
  double threshold = 0;
  double caution = 1;          ///< the factor by which the picture's own specks have raised that
  double greatest_excess = 0;  ///< of a hot pixel

  /// Whether they touch too often to be told from their neighbours.
  [[nodiscard]] bool are_dense() const { return impulse_share > 0.025; }
};

Outliers find_outliers(const Patches& patches);

}  // namespace vartile

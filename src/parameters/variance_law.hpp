#pragma once

#include <vector>

#include "parameters/noise_levels.hpp"

namespace vartile {

/// Each is the power of the light to which the variance is proportional.
enum class NoiseKind { constant = 0, photon = 1, speckle = 2 };

/// variance = gain * (brightness - offset)^kind
struct VarianceLaw {
  NoiseKind kind = NoiseKind::constant;
  /// The variance itself, the step of one photon, or the inverse of the count of looks.
  double gain = 0;
  /// For photons, a camera's dark level less the light whose noise equals its read noise.
  double offset = 0;

  [[nodiscard]] double at(double brightness) const;
};

/// The variance of the noise at each brightness: a law, and the levels that may depart from it.
struct VarianceCurve {
  VarianceLaw law;
  std::vector<Level> levels;  ///< empty if there is no noise to see

  [[nodiscard]] double at(double brightness) const;
};

/// The simplest law that explains the `levels` of the `blocks`, of which there must be some. The
/// levels take its values, unless they clearly have others, as clipping and a tone curve make them.
VarianceCurve fit_curve(std::vector<Level> levels, const Blocks& blocks);

}  // namespace vartile

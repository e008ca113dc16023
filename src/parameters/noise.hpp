#pragma once

#include <array>
#include <vector>

#include "parameters/variance_law.hpp"

namespace vartile {

/// Turns white noise into correlated noise of the same variance. Its origin is its middle.
struct NoiseFilter {
  Index3 size{1, 1, 1};
  std::vector<double> weights{1};
};

/// Noise of one spectrum, whose variance depends on the brightness. In mapped intensities.
struct NoiseModel {
  std::vector<Level> levels;  ///< empty if there is no noise to see
  VarianceLaw law;
  std::array<double, axes> correlation{};  ///< of neighbours along slices, rows and columns
  std::vector<NoiseFilter> filters;        ///< to be applied in turn; none for white noise
  Spectrum spectrum{};  ///< in the waves of a block, relative to the variance; empty if white
};

NoiseModel white_noise(double sigma);

/// `blocks` are those of the patches in `block_shape`.
NoiseModel estimate_noise(const Patches& patches, const Blocks& blocks);

/// The root of the mean variance over the image, before any clipping.
double sigma_of(const NoiseModel& noise);

/// The deviation of the white noise that would take as much smoothing.
double equivalent_sigma(const NoiseModel& noise);

/// The deviation of the white noise that would leave as much in the mean of a large block.
double coarse_sigma(const NoiseModel& noise);

/// The brightness at which the variance would reach 0, for a law without speckle that grows: a
/// camera's dark level, less the light whose noise equals its read noise.
inline double offset_of(const VarianceLaw& law) {
  return -law.floor / law.gain;
}

/// The smallest step between neighbouring values, which is the unit of quantised data; 0 if all
/// are equal.
double smallest_step(const Patches& patches);

}  // namespace vartile

#pragma once

#include <array>
#include <vector>

#include "parameters/power_spectrum.hpp"
#include "parameters/variance_law.hpp"

namespace vartile {

/// Noise of one spectrum, whose variance depends on the brightness. In mapped intensities.
struct NoiseModel {
  VarianceCurve variance;
  std::array<double, axes> correlation{};  ///< of neighbours along slices, rows and columns
  std::vector<NoiseFilter> filters{};      ///< to be applied in turn; none for white noise
  Spectrum spectrum{};       ///< in the waves of a block, relative to the variance; empty if white
  double bandwidth = 1;      ///< the share of a plane's frequencies that it fills
  double error = 0;          ///< of the logarithm of a correlated noise's variance
  bool is_doubtful = false;  ///< it may be correlated noise, or texture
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

/// The variance of the mean over a `box`, relative to that of a pixel.
double variance_of_mean(const NoiseModel& noise, const Index3& box);

}  // namespace vartile

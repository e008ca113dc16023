#pragma once

#include <cmath>
#include <vector>

namespace vartile::job {

/// Takes a channel's mapped intensities to where its noise is 1 at any brightness: by Anscombe's
/// transform if the variance is gain * (brightness - offset), and else by a factor.
struct Stabilizer {
  double sigma = 0;  ///< the root of the mean variance; 0 for a channel without noise
  double gain = 0;   ///< 0 if the noise does not grow
  double offset = 0;
  double unit = sigma;  ///< the deviation that is left to divide by

  /// For the `squares` of the noise in cells of that `brightness`.
  static Stabilizer fit(double sigma, const std::vector<double>& brightness,
                        const std::vector<double>& squares);

  [[nodiscard]] double forward(double intensity) const {
    if (gain == 0) return intensity / unit;
    const double photons = (intensity - offset) / gain;
    return (photons > 0 ? 2 * std::sqrt(photons + 0.375) : dark + 2 * photons / dark) / unit;
  }

  /// For a value without its noise. It is Makitalo and Foi's unbiased inverse.
  [[nodiscard]] double inverse(double value) const {
    const double d = value * unit;
    if (gain == 0) return d;
    const double photons =
        d > dark ? d * d / 4 - 0.125 + (dark / 4 + (-1.375 + 0.625 * dark / d) / d) / d
                 : (d - dark) * dark / 2;
    return offset + gain * photons;
  }

 private:
  static constexpr double dark = 1.224744871391589;  ///< the transform of no photon
};

}  // namespace vartile::job

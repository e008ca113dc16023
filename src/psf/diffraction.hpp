#pragma once

#include <complex>
#include <vector>

#include "psf/microscope.hpp"

namespace vartile {

/// From the axis to the first dark ring.
double airy_radius(const Optics& optics);

/// From the focus to the first zero on the axis, by the paraxial formula.
double focal_depth(const Optics& optics);

/// The root mean square of the spherical aberration, in waves, at the objective's depth.
double aberration_in_waves(const Optics& optics);

/// The image of a point as an integral over the pupil. Lengths are in nanometres.
class Diffraction {
 public:
  /// For `radii` from 0 on, `step` apart, for heights up to `reach`, and for emitters no deeper
  /// than the objective's.
  Diffraction(const Optics& optics, double step, std::size_t radii, double reach);

  /// The intensity at each radius, for each height of the focus beyond the brightest one.
  [[nodiscard]] std::vector<std::vector<double>> profiles(double depth,
                                                          const std::vector<double>& heights) const;

 private:
  using Complex = std::complex<double>;

  /// A cone of light. Its phase is `by_depth * depth + by_stage * stage`.
  struct Ray {
    double sine;  ///< times the index, which refraction keeps
    Complex by_depth;
    double by_stage;
    std::vector<Complex> amplitudes;  ///< for the Bessel functions of order 0, 1, ...
  };

  static Ray ray_at(const Optics& optics, double share_of_pupil);
  [[nodiscard]] std::vector<Complex> phases(double depth, double stage) const;
  [[nodiscard]] double brightest_stage(double depth) const;

  Optics optics_;
  std::size_t radii_;
  std::vector<Ray> rays_;
  std::vector<double> bessel_;  ///< ray by ray, order by order, radius by radius
};

}  // namespace vartile

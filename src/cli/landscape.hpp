#pragma once

#include <array>
#include <cstdint>

#include "cli/random.hpp"
#include "vartile/image.hpp"

namespace vartile::cli {

/// The test picture: balloons over a mountain lake. The sky is a ramp, the mountains are flat, the
/// balloons are smoothly shaded, and ropes, firs and ripples are fine detail. It looks the same at
/// any resolution; in a volume the ridges drift with depth and the round things are spheres.
class Landscape {
 public:
  Landscape(const Index3& size, std::uint64_t seed);

  /// In 0..1, with a margin for noise on both sides.
  [[nodiscard]] double intensity(const Index3& pixel) const;

 private:
  /// In units of the picture's height; y points down, and z is 0 in the middle slice.
  struct Point {
    double x;
    double y;
    double z;
  };
  struct Sphere {
    double x;
    double y;
    double radius;
  };

  [[nodiscard]] double above_water(Point p) const;
  [[nodiscard]] double with_mountains(double behind, Point p) const;
  [[nodiscard]] double with_firs(double behind, Point p) const;
  [[nodiscard]] double with_balloon(double behind, Point p, const Sphere& balloon) const;
  /// Paints `tone` where `distance` is negative, with an edge one pixel wide.
  [[nodiscard]] double paint(double behind, double tone, double distance) const;

  Index3 size_;
  double pixel_;
  Random random_;
  Sphere sun_{};
  std::array<Sphere, 3> balloons_{};
  std::array<double, 3> ridge_phases_{};
};

}  // namespace vartile::cli

#pragma once

#include <functional>
#include <vector>

#include "parameters/classes.hpp"
#include "parameters/plateaus.hpp"

namespace vartile {

/// Light, or a background, that varies slowly over an image. Where the intensity `reference` is
/// seen as reference + s, any other c is seen as c + s * (1 + gain * (c - reference)); s is a
/// polynomial of the place.
class Illumination {
 public:
  using Classify = std::function<std::vector<Class>(const std::vector<PlateauPixel>&)>;

  /// The one under which the classes of `pixels` are narrowest. They must not be empty.
  Illumination(const Index3& size, const std::vector<PlateauPixel>& pixels,
               const Classify& classify);

  /// What `intensity` would be under even light.
  [[nodiscard]] double evened(double intensity, double shading) const;
  [[nodiscard]] std::vector<PlateauPixel> evened(std::vector<PlateauPixel> pixels) const;
  /// s along a row of the image, from the pixel `first` on.
  [[nodiscard]] std::vector<double> shading(const Index3& first, std::int64_t count) const;
  /// All that it is defined by.
  [[nodiscard]] std::vector<double> numbers() const;

 private:
  [[nodiscard]] double position(const Index3& pixel, int axis) const;
  [[nodiscard]] std::vector<double> terms_at(const Index3& pixel) const;

  Index3 size_;
  std::vector<Index3> powers_;  ///< of each term along the axes, by rising degree
  std::vector<double> coefficients_;
  double reference_ = 0;
  double gain_ = 0;
};

}  // namespace vartile

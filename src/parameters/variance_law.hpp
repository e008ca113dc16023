#pragma once

#include <vector>

#include "parameters/noise_levels.hpp"

namespace vartile {

/// variance = floor + gain * brightness + speckle * brightness^2
struct VarianceLaw {
  double floor = 0;
  double gain = 0;     ///< the step of one photon
  double speckle = 0;  ///< the inverse of the count of looks

  [[nodiscard]] double at(double brightness) const {
    return floor + (gain + speckle * brightness) * brightness;
  }
  [[nodiscard]] bool grows() const { return gain != 0 || speckle != 0; }
};

/// The simplest law that explains the levels, which must not be empty.
VarianceLaw fit_law(const std::vector<Level>& levels);

/// The straight line that explains them best; there must be two or more.
VarianceLaw photon_law(const std::vector<Level>& levels);

/// Takes the law's value for each level, unless that is clearly another, as clipping and a camera's
/// tone curve make it.
std::vector<Level> steadied(std::vector<Level> levels, const VarianceLaw& law);

}  // namespace vartile

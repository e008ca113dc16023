#pragma once

#include <vector>

#include "parameters/survey.hpp"

namespace vartile {

/// A pixel of the patches that lies on no slope between two intensities.
struct PlateauPixel {
  Index3 place;  ///< in the image
  double denoised;
  double recorded;
  double unevenness;  ///< the greatest step from the denoised value to a neighbour's
};

/// These show the intensities of the regions, without the noise and the blur of their edges. Thin
/// lines and fine pores are among them.
std::vector<PlateauPixel> plateaus_of(const Survey& survey);

}  // namespace vartile

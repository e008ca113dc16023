#pragma once

#include <optional>
#include <vector>

#include "parameters/illumination.hpp"

namespace vartile {

/// What a survey shows of the regions of a segmentation, in mapped intensities.
struct Regions {
  std::vector<double> levels;  ///< as many as were asked for, rising; any beyond `seen` are empty
  /// The dim side of the brightest region and the bright side of the darkest.
  Range sides{};
  int seen = 1;            ///< more than were asked for if the histogram clearly has them
  bool is_uneven = false;  ///< evening the light would divide them clearly better
  std::optional<Illumination> illumination{};  ///< if it was asked for; the levels are under it
};

Regions find_regions(const Survey& survey, int count, bool evens_light = false);

/// The same, without the look for more classes and for uneven light.
Regions find_two_regions(const Survey& survey);

/// `problem` with the c1, c2 and alpha that it lacks. Without either, c1 is the brighter.
Problem with_regions(Problem problem, const Regions& regions, const NoiseModel& noise);

}  // namespace vartile

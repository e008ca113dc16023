#pragma once

#include <optional>

#include "parameters/survey.hpp"

namespace vartile {

struct Regions {
  double c1;
  double c2;
};

/// The two intensities that fit the patches best, keeping one that is given. Without either, c1 is
/// the brighter. Empty if the patches are constant. If they show only noise, c1 lies above it.
std::optional<Regions> find_regions(const Survey& survey, std::optional<double> c1,
                                    std::optional<double> c2);

/// Whether the image shows anything beside noise and hot pixels.
bool has_regions(const Survey& survey);

/// The same as find_regions for a list of intensities.
std::optional<Regions> split_values(const std::vector<double>& values, std::optional<double> c1,
                                    std::optional<double> c2);

}  // namespace vartile

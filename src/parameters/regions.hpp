#pragma once

#include <optional>

#include "sampling/patches.hpp"

namespace vartile {

struct Regions {
  double c1;
  double c2;
};

/// The two intensities that fit the patches best, keeping one that is given. Without either, c1 is
/// the brighter. Empty if the patches are constant.
std::optional<Regions> find_regions(const Patches& patches, double noise, std::optional<double> c1,
                                    std::optional<double> c2);

/// The same for a list of intensities.
std::optional<Regions> split_values(const std::vector<double>& values, std::optional<double> c1,
                                    std::optional<double> c2);

}  // namespace vartile

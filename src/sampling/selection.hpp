#pragma once

// Copies of a part of the patches. They have no corners.

#include "sampling/patches.hpp"

namespace vartile {

inline Patches channel_of(const Patches& patches, int channel) {
  Patches own{patches.image_size, patches.shape, 1, {}, patches.zero};
  for (std::int64_t patch = 0; patch < count_of(patches); ++patch) {
    const double* values = values_of(patches, patch, channel);
    own.values.insert(own.values.end(), values, values + volume(patches.shape));
  }
  return own;
}

inline Patches selected(const Patches& patches, const std::vector<std::int64_t>& numbers) {
  Patches few{patches.image_size, patches.shape, patches.channels, {}, patches.zero};
  for (const std::int64_t patch : numbers) {
    const double* values = values_of(patches, patch, 0);
    few.values.insert(few.values.end(), values, values + values_per_patch(patches));
  }
  return few;
}

}  // namespace vartile

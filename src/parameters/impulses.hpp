#pragma once

// Pixels whose values say nothing about the picture: hot pixels, zingers, salt and pepper.

#include <cstdint>
#include <vector>

#include "parameters/survey.hpp"

namespace vartile {

struct Replacement {
  std::int64_t place;
  double value;
};

/// The hot and dead pixels of a plane, each with the median of its neighbours. Such a pixel lies
/// further than `threshold`, and than four times their own spread, from all but one of its
/// neighbours, so that lines, edges and spots that the optics have blurred are none.
template <class Sample>
std::vector<Replacement> find_hot_pixels(const Sample* plane, std::int64_t rows,
                                         std::int64_t columns, double threshold);

/// Clusters go from their ends, so hot pixels are looked for and replaced this many times.
inline constexpr int hot_pixel_passes = 2;

/// A threshold that neither the noise nor the picture's own fine detail reaches.
double hot_pixel_threshold(const Survey& survey);

/// Returns how many it replaced.
std::int64_t replace_hot_pixels(Patches& patches, double threshold);

/// The share of the pixels that are impulses in the darker or the brighter half of the picture,
/// whichever has fewer: lone photons in the dark look like impulses too.
double impulse_share(const Patches& patches);

/// The regulariser with which l1 denoising best recovers pixels that a trial turns into impulses.
/// Collective.
Regularizer best_against_impulses(const Communicator& ranks, const Survey& survey,
                                  const Problem& problem);

}  // namespace vartile

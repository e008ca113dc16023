#pragma once

#include <vector>

#include "parameters/survey.hpp"

namespace vartile {

/// Some patches of a survey side by side, as one small image on which models are tried.
struct Trial {
  /// In units of `unit`, and each patch less its mean, which keeps the steps between them small.
  Image<float> image;
  double unit;
  /// For each value: the variance of its noise, in the same units; 0 in padding, in saturated areas
  /// and where it is unknown.
  std::vector<float> variances;
  /// For each value: how much of the whole image it stands for; 0 if unknown or near a patch's rim.
  std::vector<float> weights;
  bool complete = true;  ///< no value is unknown
};

/// `noise` must have levels. Patches do not blur into each other, so half a PSF of `psf_size`
/// between them is made unknown.
Trial trial_of(const Patches& patches, const NoiseModel& noise, double unit,
               const Index3& psf_size = {});

/// Whether enough values have a weight to judge a model by.
bool is_telling(const Trial& trial);

/// A u after `iterations` local iterations on `image`, which every rank holds whole and gets
/// back whole. Collective.
std::vector<float> try_model(const Communicator& ranks, const Image<float>& image,
                             const Problem& problem, int iterations);

}  // namespace vartile

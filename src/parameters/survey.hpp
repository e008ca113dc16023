#pragma once

#include "kernels/find_range.hpp"
#include "parameters/noise.hpp"
#include "parameters/outliers.hpp"

namespace vartile {

/// All that parameters are chosen from, in mapped intensities. Its size does not grow with the
/// image, and every rank has the same.
struct Survey {
  Patches patches;  ///< without padding and hot pixels
  Range extremes;   ///< of all known pixels but the padding; 0:0 without any
  Outliers outliers{};
  Range bulk{};  ///< see bulk_of
  Blocks blocks{};
  NoiseModel noise{};
};

/// The value of the padding, if there is any. To a segmentation, constant areas are a region.
std::optional<double> padding_for(const Patches& patches, const Problem& problem);

/// Takes white noise of deviation `sigma` for granted, if that is given.
Survey survey_of(Patches patches, const Range& extremes, std::optional<double> sigma);

/// `known` is in the samples' units, and `padding` is mapped.
Survey survey_of(Patches patches, const kernels::SampleRange& known, std::optional<double> padding,
                 const Problem& problem);

/// Collective.
template <class Sample>
Survey survey_of(const Communicator& ranks, const Image<Sample>& image, const Problem& problem);

/// The intensity without light: where the noise would vanish, or else a sample of 0, unless the
/// picture is darker.
double dark_level(const Survey& survey);

/// The width of the bulk or, failing that, some other positive scale of the intensities.
double contrast_of(const Survey& survey);

/// The width of the extremes. Positive even for a constant image, where any scale will do.
double spread_of(const Survey& survey);

}  // namespace vartile

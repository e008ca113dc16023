#pragma once

#include "kernels/find_range.hpp"
#include "parameters/noise.hpp"

namespace vartile {

/// All that parameters are chosen from, in mapped intensities. Its size does not grow with the
/// image, and every rank has the same.
struct Survey {
  Patches patches;
  Range extremes;  ///< of all known pixels; 0:0 without any
  Range bulk;      ///< see bulk_of
  Blocks blocks;
  NoiseModel noise;
};

/// Takes white noise of deviation `sigma` for granted, if that is given.
Survey survey_of(Patches patches, const Range& extremes, std::optional<double> sigma);

/// `known` is in the samples' units.
Survey survey_of(Patches patches, const kernels::SampleRange& known, const Problem& problem);

/// Collective.
template <class Sample>
Survey survey_of(const Communicator& ranks, const Image<Sample>& image, const Problem& problem);

/// The width of the bulk or, failing that, some other positive scale of the intensities.
double contrast_of(const Survey& survey);

/// The width of the extremes. Positive even for a constant image, where any scale will do.
double spread_of(const Survey& survey);

}  // namespace vartile

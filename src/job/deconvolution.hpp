#pragma once

// What `restore` decides only when it is given a PSF.

#include <optional>

#include "job/overview.hpp"
#include "job/settings.hpp"
#include "parameters/survey.hpp"

namespace vartile::job {

/// The value, in the samples' units, at which the camera saturates: the greatest sample if the
/// pixels pile up there, or else the end of an integer type. Collective.
template <class Sample>
std::optional<double> saturation_of(const Communicator& ranks, const Overview<Sample>& image,
                                    io::SampleType type, const Range& range, const Survey& survey);

/// Makes the samples from `level` on infinite, and counts those in `counted`. Collective.
template <class Sample>
std::int64_t forget_saturated(const Communicator& ranks, Image<Sample>& image, double level,
                              const Box& counted);

/// Sets the data term, its offset and the bounds from the noise, as far as they are open.
void choose_data_term(const Settings& settings, const Survey& survey, Problem& problem);

}  // namespace vartile::job

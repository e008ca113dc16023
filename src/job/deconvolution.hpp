#pragma once

// What `restore` decides only when it is given a PSF.

#include <optional>

#include "io/sample_type.hpp"
#include "job/overview.hpp"
#include "parameters/survey.hpp"

namespace vartile::job {

/// The value, in the samples' units, at which the camera saturates: the greatest sample if the
/// pixels pile up there, or else the end of an integer type. Collective.
template <class Sample>
std::optional<double> saturation_of(const Communicator& ranks, const Overview<Sample>& image,
                                    io::SampleType type, const Range& range, const Survey& survey);

/// A mapped intensity that the sharp picture does not go below, or minus infinity.
double lower_bound_of(const Survey& survey);

}  // namespace vartile::job

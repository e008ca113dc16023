#pragma once

#include "job/joint/channel_noise.hpp"

namespace vartile::job {

/// For each channel with noise, the expected squared error with mixing over that without. A
/// Wiener filter in small blocks stands in for the solver.
std::vector<double> risk_ratios(Patches patches, std::vector<Stabilizer> noise);

}  // namespace vartile::job

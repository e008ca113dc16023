#pragma once

#include <optional>
#include <vector>

#include "job/joint/stabilizer.hpp"
#include "sampling/patches.hpp"

namespace vartile::job {

/// The standard deviation of each channel's noise: what the other channels do not explain of its
/// finest detail. It is 0 for one that has none.
std::vector<double> channel_noise(const Patches& patches);

/// Brings each channel of the `patches` to unit noise, and one without noise to 0. Takes noise of
/// deviation `sigma` for granted, if that is given.
std::vector<Stabilizer> stabilize(Patches& patches, std::optional<double> sigma);

}  // namespace vartile::job

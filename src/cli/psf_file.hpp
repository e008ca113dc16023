#pragma once

#include <optional>

#include "cli/settings.hpp"
#include "parallel/communicator.hpp"

namespace vartile::cli {

/// The PSF that --psf describes or names, whole on every rank. Collective.
std::optional<Psf> load_psf(const Communicator& ranks, const Settings& settings);

}  // namespace vartile::cli

#pragma once

#include <optional>

#include "io/reader.hpp"
#include "job/settings.hpp"

namespace vartile::job {

/// The PSF that --psf describes, or that of `file` unless it is null. Collective.
std::optional<Psf> load_psf(const Settings& settings, const io::Reader* file);

}  // namespace vartile::job

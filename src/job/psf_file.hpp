#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/reader.hpp"
#include "job/settings.hpp"

namespace vartile::job {

/// The PSF of each channel of an image, whole on every rank.
struct Psfs {
  PerChannel<Psf> of_channel;
  std::vector<std::string> mended;  ///< what was done to them
  std::vector<std::string> warnings;
};

/// The PSF that --psf describes, or those of `file` unless it is null, for the `groups` of `image`.
/// Collective.
Psfs load_psfs(const Settings& settings, const io::Reader* file, const io::Reader& image,
               const std::vector<io::Group>& groups);

}  // namespace vartile::job

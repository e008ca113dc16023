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
  std::vector<std::string> findings;
  std::vector<std::string> warnings;
  std::optional<Optics> optics{};  ///< of the first channel, if they were computed
};

/// Whether --volume would join any of its planes.
bool has_slices(const io::Reader& image);

/// The PSF that --psf describes, or those of `file` unless it is null, for the `groups` of `image`.
/// Collective.
Psfs load_psfs(const Settings& settings, const io::Reader* file, const io::Reader& image,
               const std::vector<io::Group>& groups);

}  // namespace vartile::job

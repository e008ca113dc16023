#pragma once

#include "job/psf_file.hpp"

namespace vartile::job {

class Input;

/// Whether the settings describe a microscope, in place of a PSF.
bool names_optics(const Settings& settings);

/// The PSF of each channel, from the settings and from what the file states. For `restore` it has
/// the aberration that the stack shows, unless the settings give a depth. Collective.
Psfs compute_psfs(const Communicator& ranks, const Settings& settings, const Input& input);

/// How to deconvolve a file that states its optics; nothing for another.
std::optional<std::string> hint_at_optics(const Input& input);

}  // namespace vartile::job

#pragma once

#include <array>
#include <string>
#include <vector>

#include "psf/measured_psf.hpp"

namespace vartile {

/// Something about a PSF that would spoil a deconvolution.
struct PsfFault {
  std::string finding;  ///< completes "the PSF ..."
  std::string remedy;   ///< what mending does about it
};

struct MendedPsf {
  MeasuredPsf psf;
  std::vector<PsfFault> faults;  ///< if there are none, `psf` is as it was given
};

/// Distils several beads, takes off a constant background and the noise around it, moves the peak
/// to the origin, and resamples. `stretch` is the PSF's voxel size over the image's; 1 where either
/// is not known.
MendedPsf mend(MeasuredPsf psf, const std::array<double, 3>& stretch);

}  // namespace vartile

#pragma once

#include <optional>

#include "psf/measured_psf.hpp"

namespace vartile {

struct DistilledPsf {
  MeasuredPsf psf;  ///< centred, and still on its background
  std::size_t found;
  std::size_t averaged;
  bool saturates;  ///< as all beads do
};

/// The mean of the beads in `field` that neither touch nor saturate. Nothing unless it shows
/// several separate spots: the lobes and trails of one PSF are none.
std::optional<DistilledPsf> distil(const MeasuredPsf& field);

}  // namespace vartile

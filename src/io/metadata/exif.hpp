#pragma once

#include <string>
#include <string_view>

#include "io/metadata/metadata.hpp"

namespace vartile::io {

/// Takes the orientation from an Exif block, which starts with a TIFF header.
void read_exif_orientation(std::string_view exif, Metadata& metadata);

/// An Exif block that holds an orientation alone.
std::string exif_with_orientation(int orientation);

}  // namespace vartile::io

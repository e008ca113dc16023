#pragma once

#include <string>
#include <string_view>

#include "io/metadata/metadata.hpp"

namespace vartile::io {

/// Takes the orientation, the camera, date and author from an Exif block, and the resolution
/// unless `metadata` has one in a real unit.
void read_exif(std::string_view exif, Metadata& metadata);

/// Adds to the losses if a camera's Exif or GPS directory is left behind.
void note_lost_exif(bool has_exif, bool has_gps, Metadata& metadata);

/// Keeps an XMP packet, and takes the orientation from it unless `metadata` has one.
void read_xmp(std::string_view xmp, Metadata& metadata);

/// The bytes that ImageMagick keeps in a PNG text: a name, a length and hexadecimal digits.
std::string decode_raw_profile(const std::string& text);

/// An Exif block that holds an orientation alone.
std::string exif_with_orientation(int orientation);

}  // namespace vartile::io

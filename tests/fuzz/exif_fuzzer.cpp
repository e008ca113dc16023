#include "fuzz.hpp"
#include "io/metadata/exif.hpp"

using namespace vartile::io;

/// Reads the bytes as an Exif block, as one in hexadecimal digits, and as XMP.
void vartile::fuzz(const std::string& input) {
  Metadata metadata;
  read_xmp(input, metadata);
  read_exif(input, metadata);
  read_exif(decode_raw_profile(input), metadata);
  require(metadata.orientation() >= 1 && metadata.orientation() <= 8);
}

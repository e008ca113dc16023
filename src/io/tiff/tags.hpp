#pragma once

#include <optional>
#include <string>

#include "io/metadata/metadata.hpp"
#include "io/tiff/handle.hpp"

namespace vartile::io {

/// The numbers of a tag of the current directory, if it has that tag.
std::optional<TagArray> read_array(const TiffHandle& tiff, std::uint32_t tag);

/// The text of a tag of the current directory, or an empty one.
std::string read_text(const TiffHandle& tiff, std::uint32_t tag);

/// Fills the texts, numbers and arrays with the tags that stay true in another file. Private
/// tags that are not known here may hold file offsets, and are left behind.
void read_tags(const TiffHandle& tiff, Metadata& metadata);

void write_tags(TiffHandle& tiff, const Metadata& metadata);

}  // namespace vartile::io

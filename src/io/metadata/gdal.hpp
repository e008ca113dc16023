#pragma once

#include <optional>
#include <string>

#include "io/sample_type.hpp"
#include "io/write_options.hpp"

namespace vartile::io {

/// The value of a GDAL_NODATA tag as `type` stores it; empty if no sample can equal it.
std::optional<double> parse_no_data(const std::string& text, SampleType type);

/// A GDAL_METADATA tag without the items that no longer hold: statistics, the input's encoding
/// and, for a mask, the scale and unit of the values.
std::string update_gdal_metadata(const std::string& xml, Content content);

}  // namespace vartile::io

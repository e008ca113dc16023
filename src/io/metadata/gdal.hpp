#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/sample_type.hpp"
#include "io/write_options.hpp"

namespace vartile::io {

/// What GDAL adds to an image's name for its metadata and for its mask band.
inline constexpr const char* aux_suffix = ".aux.xml";
inline constexpr const char* mask_suffix = ".msk";

/// The number in a GDAL_NODATA tag or an .aux.xml file.
std::optional<double> parse_no_data(std::string text);

/// A no-data value as `type` stores it; empty if no sample can equal it.
std::optional<double> storable_no_data(std::optional<double> value, SampleType type);

/// The different no-data values of the bands in an .aux.xml file.
std::vector<double> aux_no_data(const std::string& xml);

/// An .aux.xml file for an output with `no_data`, without what `update_gdal_metadata` leaves out.
std::string update_aux(const std::string& xml, std::optional<double> no_data, Content content);

/// A GDAL_METADATA tag without the items that no longer hold: statistics, the input's encoding
/// and, for a mask, the scale and unit of the values.
std::string update_gdal_metadata(const std::string& xml, Content content);

}  // namespace vartile::io

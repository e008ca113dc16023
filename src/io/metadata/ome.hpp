#pragma once

#include <string>
#include <vector>

#include "io/page.hpp"

namespace vartile::io {

/// Whether a TIFF's description is OME-XML.
bool is_ome(const std::string& description);

/// Gives the pages of the file `file_name` the places and spacing that its OME-XML declares.
/// Planes in other files are passed over, and so is XML that cannot be parsed.
void arrange_ome(const std::string& xml, const std::string& file_name, std::vector<Page>& pages);

struct OmeChange {
  std::string old_name;
  std::string new_name;
  std::optional<SampleType> type{};  ///< if it changes
  bool keeps_values = true;
};

/// The XML for a little-endian copy of the file. It is empty if none can be true: when a file
/// that is one of a set gets another name, the set no longer includes it.
std::string update_ome(const std::string& xml, const OmeChange& change);

}  // namespace vartile::io

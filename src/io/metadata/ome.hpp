#pragma once

#include <string>
#include <vector>

#include "io/page.hpp"

namespace vartile::io {

/// Whether a TIFF's description is OME-XML.
bool is_ome(const std::string& description);

/// Whether the XML places planes in several files.
bool is_ome_set(const std::string& xml);

/// The name of the file that holds the metadata, if the XML only points to it.
std::string ome_master(const std::string& xml);

/// Whether such a file is XML itself, and no TIFF.
bool is_ome_companion(const std::string& name);

/// The XML of `master` as the file described by `own` would hold it; empty if it is malformed.
std::string with_identity_of(const std::string& own, const std::string& master);

/// Gives pages the places and spacing that the XML declares. `files` names the file that holds all
/// pages, or one file for each. Planes in other files are passed over, and so is malformed XML.
void arrange_ome(const std::string& xml, const std::vector<std::string>& files,
                 std::vector<Page>& pages);

struct OmeChange {
  std::string old_name;
  std::string new_name;
  std::optional<SampleType> type{};  ///< if all series get one
  bool keeps_values = true;
};

/// The XML for a little-endian copy of a file with the arranged `pages`. A file of a set that gets
/// another name is described as an image of its own. Empty if no XML can be true.
std::string update_ome(const std::string& xml, const OmeChange& change,
                       const std::vector<Page>& pages);

}  // namespace vartile::io

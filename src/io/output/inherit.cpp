#include "io/output/inherit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "io/metadata/gdal.hpp"
#include "io/metadata/imagej.hpp"
#include "io/metadata/ome.hpp"
#include "io/metadata/tifffile.hpp"

namespace vartile::io {
namespace {

/// Changes the text of a tag that is present; an empty result removes the tag.
template <class Edit>
void edit_text(Metadata& metadata, std::uint32_t tag, const Edit& edit) {
  const auto found = metadata.texts.find(tag);
  if (found == metadata.texts.end()) return;
  found->second = edit(found->second);
  if (found->second.empty()) metadata.texts.erase(found);
}

void forget_values(Metadata& metadata) {
  if (metadata.photometric != PHOTOMETRIC_RGB) metadata.photometric = PHOTOMETRIC_MINISBLACK;
  metadata.states_photometric = true;
  std::replace(metadata.extra_samples.begin(), metadata.extra_samples.end(), EXTRASAMPLE_ASSOCALPHA,
               EXTRASAMPLE_UNASSALPHA);
  for (const std::uint32_t tag :
       {TIFFTAG_ICCPROFILE, TIFFTAG_WHITEPOINT, TIFFTAG_PRIMARYCHROMATICITIES}) {
    metadata.arrays.erase(tag);
  }
  metadata.numbers.erase(TIFFTAG_INKSET);
  metadata.colour_map.clear();
  metadata.png_chunks.clear();
  forget_imagej_ranges(metadata);
}

/// The text of the input stays if it still says the same.
void state_no_data(Metadata& metadata, const Page& input, const Page& output) {
  if (!output.no_data) {
    metadata.texts.erase(tag::gdal_no_data);
  } else if (input.type != output.type || metadata.texts.count(tag::gdal_no_data) == 0) {
    metadata.texts[tag::gdal_no_data] = fmt::format("{}", *output.no_data);
  }
}

struct Change {
  OmeChange file;
  std::optional<int> slices;  ///< in the new file, if a stack is split up or put together
  bool is_first = true;       ///< page of the new file
};

std::string update_description(const std::string& text, const Change& change) {
  ImagejDescription imagej(text);
  if (imagej.is_valid() && (change.slices || !change.file.keeps_values)) {
    if (change.slices) imagej.set_slices(*change.slices);
    if (!change.file.keeps_values) imagej.forget_values();
    return change.slices && !change.is_first ? "" : imagej.text();
  }
  if (is_ome(text)) return change.slices ? "" : update_ome(text, change.file);
  if (is_tifffile_shape(text)) return change.slices ? "" : with_all_directories(text);
  return text;
}

}  // namespace

Metadata inherit_metadata(const Source& input, int page, const Page& output, Content content,
                          const Destination& destination) {
  Metadata metadata = input.metadata(page);
  const Page& original = input.pages()[page];
  const bool from_slices = !input.slice_names().empty();
  const auto pages = static_cast<int>(input.pages().size());

  Change change;
  change.file.old_name = from_slices ? input.slice_names()[page]
                                     : std::filesystem::path(input.path()).filename().string();
  change.file.new_name = destination.names[destination.holds_slices ? page : 0];
  change.file.keeps_values = content == Content::intensities;
  change.is_first = destination.holds_slices || page == 0;
  if (output.type != original.type) change.file.type = output.type;
  if (from_slices != destination.holds_slices && pages > 1) {
    change.slices = from_slices ? pages : 1;
    metadata.arrays.erase(tag::imagej_sizes);
    metadata.arrays.erase(tag::imagej_data);
  }
  if (change.slices == 1 && page > 0) {
    // Only the first page of a stack names the unit and the spacing.
    const std::string first = input.metadata(0).texts[TIFFTAG_IMAGEDESCRIPTION];
    if (ImagejDescription(first).is_valid()) metadata.texts[TIFFTAG_IMAGEDESCRIPTION] = first;
  }

  edit_text(metadata, TIFFTAG_IMAGEDESCRIPTION,
            [&](const std::string& text) { return update_description(text, change); });
  edit_text(metadata, tag::gdal_metadata,
            [&](const std::string& text) { return update_gdal_metadata(text, content); });
  state_no_data(metadata, original, output);
  if (content == Content::mask) forget_values(metadata);

  // Without the description, or in another type, a lookup table would be taken for a palette.
  const bool undescribed = change.is_first && metadata.texts.count(TIFFTAG_IMAGEDESCRIPTION) == 0;
  if (metadata.photometric == PHOTOMETRIC_PALETTE && (change.file.type || undescribed)) {
    metadata.photometric = PHOTOMETRIC_MINISBLACK;
    metadata.colour_map.clear();
  }
  // Pillow misreads uncompressed planes of 16-bit RGB. A description may state the layout, though.
  if (metadata.photometric == PHOTOMETRIC_RGB && output.type == uint16_type && undescribed) {
    metadata.planar = false;
  }
  return metadata;
}

}  // namespace vartile::io

#include "io/output/inherit.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "io/metadata/gdal.hpp"
#include "io/metadata/imagej.hpp"
#include "io/metadata/ome.hpp"
#include "io/metadata/text.hpp"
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
  std::string& text = metadata.texts[tag::gdal_no_data];
  const std::optional<double> stated = storable_no_data(parse_no_data(text), input.type);
  if (!output.no_data) {
    metadata.texts.erase(tag::gdal_no_data);
  } else if (input.type != output.type || !stated || !same_number(*stated, *output.no_data)) {
    text = fmt::format("{}", *output.no_data);
  }
}

OmeChange ome_change(const std::string& old_name, const std::string& new_name,
                     const WriteOptions& options) {
  const bool keeps_values = options.content == Content::intensities;
  return {old_name, new_name, keeps_values ? options.type : options.type.value_or(uint8_type),
          keeps_values};
}

/// What becomes of one page.
struct Change {
  const Source& input;
  const Page& original;
  const Page& output;
  OmeChange file;
  bool is_first = true;         ///< page of the new file
  bool keeps_folder = false;    ///< slices stay slices
  std::optional<int> slices{};  ///< in the new file, if a stack is split up or put together
};

std::string update_imagej(const std::string& text, const Change& change, Metadata& metadata) {
  ImagejDescription imagej(text);
  const bool loses_calibration = imagej.is_calibrated() &&
                                 change.output.type.number == Number::floating &&
                                 change.original.type.number != Number::floating;
  if (!change.file.keeps_values) {
    imagej.forget_values();
  } else if (loses_calibration && change.original.calibration) {
    imagej.forget_calibration();
    forget_imagej_ranges(metadata);
    metadata.losses.insert(
        "holds ImageJ's calibrated values, as floats must; --output-type same keeps the stored "
        "ones");
  } else if (loses_calibration) {
    metadata.losses.insert(
        "loses ImageJ's calibration curve, which floats cannot have; keep it with --output-type "
        "same");
  } else if (!change.slices) {
    return text;
  }
  if (change.slices) imagej.set_slices(*change.slices);
  return change.slices && !change.is_first ? "" : imagej.text();
}

std::string update_ome_of(const std::string& text, const Change& change, Metadata& metadata) {
  const bool has_set = !change.input.ome_set().empty();
  if (change.keeps_folder && has_set && !ome_master(text).empty()) return text;
  const bool joins_set = change.slices > 1 && has_set && change.is_first;
  std::string xml;
  if (!change.slices || joins_set) xml = update_ome(text, change.file, change.input.pages());
  if (xml.empty() && change.is_first) {
    metadata.losses.insert(
        "leaves out the OME-XML, with its spacing; it stays from one whole OME-TIFF to another");
  }
  return xml;
}

std::string update_description(const std::string& text, const Change& change, Metadata& metadata) {
  if (ImagejDescription(text).is_valid()) return update_imagej(text, change, metadata);
  if (is_ome(text)) return update_ome_of(text, change, metadata);
  if (!is_tifffile_shape(text)) return text;
  const Page& page = change.output;
  return change.slices
             ? ""
             : update_tifffile(text, {page.rows, page.columns, page.channels, metadata.planar});
}

/// Adjusts a page of a stack that becomes a folder, or of a folder that becomes a stack.
void regroup(Metadata& metadata, int page, const Change& change) {
  metadata.arrays.erase(tag::imagej_sizes);
  if (metadata.arrays.erase(tag::imagej_data) > 0) {
    metadata.losses.insert(
        "leaves out ImageJ's labels, ranges and overlays; keep a stack a stack, and a folder a "
        "folder");
  }
  if (change.slices != 1) return;
  if (change.original.place.channel > 0 || change.original.place.time > 0) {
    metadata.losses.insert("does not say which slices are channels or time points; write one TIFF");
  }
  if (page == 0) return;
  // Only the first page of a stack names the unit and the spacing.
  const std::string first = change.input.metadata(0).texts[TIFFTAG_IMAGEDESCRIPTION];
  if (ImagejDescription(first).is_valid()) metadata.texts[TIFFTAG_IMAGEDESCRIPTION] = first;
}

void settle_layout(Metadata& metadata, const Change& change, const OutputPage* first) {
  const auto is_described = [](const Metadata& page) {
    return page.texts.count(TIFFTAG_IMAGEDESCRIPTION) > 0;
  };
  const bool described = is_described(first != nullptr ? first->metadata : metadata);
  // Without the description, or in another type, a lookup table would be taken for a palette.
  if (metadata.photometric == PHOTOMETRIC_PALETTE &&
      (change.output.type != change.original.type || !described)) {
    metadata.photometric = PHOTOMETRIC_MINISBLACK;
    metadata.colour_map.clear();
    metadata.losses.insert(
        "leaves out the lookup table; it stays in a TIFF of the input's type and form");
  }
  // Pillow misreads uncompressed planes of 16-bit RGB. A description may state the layout, though.
  if (metadata.photometric == PHOTOMETRIC_RGB && change.output.type == uint16_type && !described &&
      !is_described(metadata)) {
    metadata.planar = false;
  }
  // Readers of stacks take the layout of the first page for that of all.
  if (first != nullptr && first->page.place.series == change.output.place.series &&
      !is_tifffile_shape(is_described(metadata) ? metadata.texts[TIFFTAG_IMAGEDESCRIPTION] : "")) {
    metadata.planar = first->metadata.planar;
  }
}

}  // namespace

Metadata inherit_metadata(const Source& input, int page, const Page& output,
                          const OutputPage* first, const WriteOptions& options,
                          const Destination& destination) {
  Metadata metadata = input.metadata(page);
  const bool from_slices = !input.slice_names().empty();
  const auto pages = static_cast<int>(input.pages().size());
  Change change{input,
                input.pages()[page],
                output,
                ome_change(file_name(input.path_of(page)),
                           destination.names[destination.holds_slices ? page : 0], options),
                first == nullptr,
                from_slices && destination.holds_slices};
  if (from_slices != destination.holds_slices && pages > 1) {
    change.slices = from_slices ? pages : 1;
    change.file.old_name.clear();
    regroup(metadata, page, change);
  }
  if (page == 0 && !change.keeps_folder && !input.ome_set().empty()) {
    metadata.texts[TIFFTAG_IMAGEDESCRIPTION] = input.ome_set();
  }

  edit_text(metadata, TIFFTAG_IMAGEDESCRIPTION,
            [&](const std::string& text) { return update_description(text, change, metadata); });
  edit_text(metadata, tag::gdal_metadata,
            [&](const std::string& text) { return update_gdal_metadata(text, options.content); });
  state_no_data(metadata, change.original, output);
  if (options.content == Content::mask) forget_values(metadata);
  settle_layout(metadata, change, first);
  return metadata;
}

void inherit_companion(const Source& input, const WriteOptions& options, Sidecars& sidecars) {
  if (input.slice_names().empty() || input.ome_set().empty()) return;
  const std::string name = ome_master(input.metadata(0).texts[TIFFTAG_IMAGEDESCRIPTION]);
  if (!is_ome_companion(name)) return;
  const std::string& slice = input.slice_names()[0];
  sidecars[name] = update_ome(input.ome_set(), ome_change(slice, slice, options), input.pages());
}

}  // namespace vartile::io

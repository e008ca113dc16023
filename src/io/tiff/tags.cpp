#include "io/tiff/tags.hpp"

#include <array>

#include "io/metadata/exif.hpp"

namespace vartile::io {
namespace {

using TagId = std::uint32_t;

constexpr std::array<TagId, 13> text_tags{
    TIFFTAG_DOCUMENTNAME,
    TIFFTAG_IMAGEDESCRIPTION,
    TIFFTAG_MAKE,
    TIFFTAG_MODEL,
    TIFFTAG_PAGENAME,
    TIFFTAG_DATETIME,
    TIFFTAG_ARTIST,
    TIFFTAG_HOSTCOMPUTER,
    TIFFTAG_COPYRIGHT,
    tag::gdal_metadata,
    tag::gdal_no_data,
    34737,  // GeoAsciiParams
    51123,  // Micro-Manager's settings for a plane
};

constexpr std::array<TagId, 13> array_tags{
    TIFFTAG_WHITEPOINT,
    TIFFTAG_PRIMARYCHROMATICITIES,
    TIFFTAG_ICCPROFILE,
    TIFFTAG_XMLPACKET,
    TIFFTAG_RICHTIFFIPTC,
    tag::imagej_sizes,
    tag::imagej_data,
    33550,  // ModelPixelScale
    33922,  // ModelTiepoint
    34264,  // ModelTransformation
    34735,  // GeoKeyDirectory
    34736,  // GeoDoubleParams
    50844,  // RPCCoefficient
};

constexpr std::array<TagId, 4> real_tags{TIFFTAG_XRESOLUTION, TIFFTAG_YRESOLUTION,
                                         TIFFTAG_XPOSITION, TIFFTAG_YPOSITION};
constexpr std::array<TagId, 3> short_tags{TIFFTAG_ORIENTATION, TIFFTAG_RESOLUTIONUNIT,
                                          TIFFTAG_INKSET};

/// Sets a text or an array. How libtiff wants it passed depends on its version and on the tag.
void write_values(TiffHandle& tiff, TagId tag, TIFFDataType type, std::uint32_t count,
                  const void* values) {
  if (TIFFFindField(tiff.get(), tag, TIFF_ANY) == nullptr) {
    static std::string name = "metadata";
    const TIFFFieldInfo info{tag, TIFF_VARIABLE2, TIFF_VARIABLE2, type, FIELD_CUSTOM, 1,
                             1,   name.data()};
    tiff.check(TIFFMergeFieldInfo(tiff.get(), &info, 1) == 0);
  }
  const bool counted = TIFFFieldPassCount(TIFFFindField(tiff.get(), tag, TIFF_ANY)) != 0;
  tiff.check((counted ? TIFFSetField(tiff.get(), tag, count, values)
                      : TIFFSetField(tiff.get(), tag, values)) != 0);
}

}  // namespace

std::optional<TagArray> read_array(const TiffHandle& tiff, TagId tag) {
  const TIFFField* field = TIFFFindField(tiff.get(), tag, TIFF_ANY);
  if (field == nullptr) return {};
  TagArray array{TIFFFieldDataType(field)};
  const char* values = nullptr;
  if (TIFFFieldPassCount(field) == 0) {
    if (TIFFGetField(tiff.get(), tag, &values) == 0 || values == nullptr) return {};
    array.count = array.type == TIFF_ASCII ? std::string(values).size() : TIFFFieldReadCount(field);
  } else if (TIFFFieldSetGetCountSize(field) == 2) {
    std::uint16_t count = 0;
    TIFFGetField(tiff.get(), tag, &count, &values);
    array.count = count;
  } else {
    TIFFGetField(tiff.get(), tag, &array.count, &values);
  }
  if (values == nullptr || array.count == 0) return {};
  const int size = array.type == TIFF_ASCII ? 1 : TIFFFieldSetGetSize(field);
  array.bytes.assign(values, std::size_t{array.count} * size);
  return array;
}

std::string read_text(const TiffHandle& tiff, TagId tag) {
  const std::string text = read_array(tiff, tag).value_or(TagArray{}).bytes;
  return text.substr(0, text.find('\0'));
}

void read_tags(const TiffHandle& tiff, Metadata& metadata) {
  for (const TagId tag : text_tags) {
    std::string text = read_text(tiff, tag);
    if (!text.empty()) metadata.texts[tag] = std::move(text);
  }
  for (const TagId tag : array_tags) {
    if (auto array = read_array(tiff, tag)) metadata.arrays[tag] = std::move(*array);
  }
  for (const TagId tag : real_tags) {
    const float value = tiff.field(tag, -1.0F);
    if (value >= 0) metadata.numbers[tag] = value;
  }
  for (const TagId tag : short_tags) {
    const auto value = tiff.field<std::uint16_t>(tag, 0);
    if (value > 0) metadata.numbers[tag] = value;
  }
  note_lost_exif(tiff.field<std::uint64_t>(TIFFTAG_EXIFIFD, 0) > 0,
                 tiff.field<std::uint64_t>(TIFFTAG_GPSIFD, 0) > 0, metadata);
}

void write_tags(TiffHandle& tiff, const Metadata& metadata) {
  for (const auto& [tag, text] : metadata.texts) {
    write_values(tiff, tag, TIFF_ASCII, text.size() + 1, text.c_str());
  }
  for (const auto& [tag, array] : metadata.arrays) {
    write_values(tiff, tag, array.type, array.count, array.bytes.data());
  }
  for (const auto& [tag, value] : metadata.numbers) {
    const bool is_short = TIFFFieldDataType(TIFFFieldWithTag(tiff.get(), tag)) == TIFF_SHORT;
    tiff.check((is_short ? TIFFSetField(tiff.get(), tag, static_cast<int>(value))
                         : TIFFSetField(tiff.get(), tag, value)) != 0);
  }
}

}  // namespace vartile::io

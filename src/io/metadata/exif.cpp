#include "io/metadata/exif.hpp"

#include <algorithm>
#include <charconv>
#include <iomanip>
#include <sstream>

namespace vartile::io {
namespace {

/// The first directory of an Exif block. Whatever lies outside the block counts as missing.
class ExifDirectory {
 public:
  explicit ExifDirectory(std::string_view exif) : exif_(exif) {
    constexpr std::size_t entry_bytes = 12;
    const std::size_t start = number_at(4, 4);
    for (std::size_t index = 0; index < number_at(start, 2); ++index) {
      const std::size_t entry = start + 2 + index * entry_bytes;
      if (entry + entry_bytes <= exif.size()) entries_[number_at(entry, 2)] = entry;
    }
  }

  /// 0 for a missing tag.
  [[nodiscard]] double number(std::uint32_t tag) const {
    const auto found = entries_.find(tag);
    if (found == entries_.end()) return 0;
    const std::size_t type = number_at(found->second + 2, 2);
    const std::size_t value = number_at(found->second + 8, type == TIFF_SHORT ? 2 : 4);
    if (type != TIFF_RATIONAL) return static_cast<double>(value);
    const auto divisor = static_cast<double>(number_at(value + 4, 4));
    return divisor > 0 ? static_cast<double>(number_at(value, 4)) / divisor : 0;
  }

  [[nodiscard]] std::string text(std::uint32_t tag) const {
    const auto found = entries_.find(tag);
    if (found == entries_.end()) return {};
    const std::size_t count = number_at(found->second + 4, 4);
    const std::size_t start = count > 4 ? number_at(found->second + 8, 4) : found->second + 8;
    const std::string_view text = exif_.substr(std::min(start, exif_.size()), count);
    return std::string(text.substr(0, text.find('\0')));
  }

 private:
  [[nodiscard]] std::size_t number_at(std::size_t start, std::size_t bytes) const {
    std::size_t value = 0;
    if (start + bytes > exif_.size()) return value;
    for (std::size_t i = 0; i < bytes; ++i) {
      value = value << 8 | std::uint8_t(exif_[start + (exif_[0] == 'M' ? i : bytes - 1 - i)]);
    }
    return value;
  }

  std::string_view exif_;
  std::map<std::size_t, std::size_t> entries_;  ///< where each tag stands
};

void read_resolution(const ExifDirectory& exif, Metadata& metadata) {
  const auto own = metadata.numbers.find(TIFFTAG_RESOLUTIONUNIT);
  if (own != metadata.numbers.end() && own->second != RESUNIT_NONE) return;
  const double unit = exif.number(TIFFTAG_RESOLUTIONUNIT);
  if (exif.number(TIFFTAG_XRESOLUTION) == 0 || exif.number(TIFFTAG_YRESOLUTION) == 0) return;
  for (const std::uint32_t tag : {TIFFTAG_XRESOLUTION, TIFFTAG_YRESOLUTION}) {
    metadata.numbers[tag] = exif.number(tag);
  }
  metadata.numbers[TIFFTAG_RESOLUTIONUNIT] =
      unit == RESUNIT_NONE || unit == RESUNIT_CENTIMETER ? unit : RESUNIT_INCH;
}

}  // namespace

void read_exif(std::string_view exif, Metadata& metadata) {
  if (exif.size() >= 6 && exif.substr(0, 4) == "Exif") exif.remove_prefix(6);
  const ExifDirectory directory(exif);
  metadata.set_orientation(static_cast<std::int64_t>(directory.number(TIFFTAG_ORIENTATION)));
  read_resolution(directory, metadata);
  for (const std::uint32_t tag :
       {TIFFTAG_MAKE, TIFFTAG_MODEL, TIFFTAG_DATETIME, TIFFTAG_ARTIST, TIFFTAG_COPYRIGHT}) {
    if (const std::string text = directory.text(tag); !text.empty()) metadata.texts[tag] = text;
  }
  note_lost_exif(directory.number(TIFFTAG_EXIFIFD) > 0, directory.number(TIFFTAG_GPSIFD) > 0,
                 metadata);
}

void note_lost_exif(bool has_exif, bool has_gps, Metadata& metadata) {
  // Editors add a record too, but only a camera's says anything.
  if (has_gps || (has_exif && metadata.texts.count(TIFFTAG_MAKE) > 0)) {
    metadata.losses.insert(
        "leaves out the Exif and GPS records; exiftool -TagsFromFile copies them");
  }
}

void read_xmp(std::string_view xmp, Metadata& metadata) {
  if (xmp.empty()) return;
  metadata.arrays[TIFFTAG_XMLPACKET] = {TIFF_BYTE, std::uint32_t(xmp.size()), std::string(xmp)};
  constexpr std::string_view name = "tiff:Orientation";
  const std::size_t start = xmp.find(name);
  if (start == std::string_view::npos || metadata.numbers.count(TIFFTAG_ORIENTATION) > 0) return;
  const std::size_t digit = xmp.find_first_not_of("=\"'> ", start + name.size());
  if (digit != std::string_view::npos) metadata.set_orientation(xmp[digit] - '0');
}

std::string decode_raw_profile(const std::string& text) {
  std::istringstream stream(text);
  std::string word;
  stream >> word >> word;
  std::string bytes;
  while (stream >> std::setw(2) >> word) {
    std::uint8_t byte = 0;
    std::from_chars(word.data(), word.data() + word.size(), byte, 16);
    bytes += static_cast<char>(byte);
  }
  return bytes;
}

std::string exif_with_orientation(int orientation) {
  using namespace std::string_literals;
  const std::string header = "MM\0*\0\0\0\x08"s;
  const std::string one_short_orientation = "\0\x01\x01\x12\0\x03\0\0\0\x01\0"s;
  return header + one_short_orientation + static_cast<char>(orientation) + std::string(6, '\0');
}

}  // namespace vartile::io

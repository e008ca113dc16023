#include "io/metadata/exif.hpp"

namespace vartile::io {

void read_exif_orientation(std::string_view exif, Metadata& metadata) {
  constexpr std::size_t entry_bytes = 12;
  const auto number = [&](std::size_t start, std::size_t bytes) {
    std::size_t value = 0;
    if (start + bytes > exif.size()) return value;
    for (std::size_t i = 0; i < bytes; ++i) {
      value = value << 8 | std::uint8_t(exif[start + (exif[0] == 'M' ? i : bytes - 1 - i)]);
    }
    return value;
  };
  const std::size_t directory = number(4, 4);
  for (std::size_t index = 0; index < number(directory, 2); ++index) {
    const std::size_t entry = directory + 2 + index * entry_bytes;
    const std::size_t value = number(entry + 8, 2);
    if (number(entry, 2) == TIFFTAG_ORIENTATION && value >= 1 && value <= 8) {
      metadata.numbers[TIFFTAG_ORIENTATION] = static_cast<double>(value);
    }
  }
}

std::string exif_with_orientation(int orientation) {
  using namespace std::string_literals;
  const std::string header = "MM\0*\0\0\0\x08"s;
  const std::string one_short_orientation = "\0\x01\x01\x12\0\x03\0\0\0\x01\0"s;
  return header + one_short_orientation + static_cast<char>(orientation) + std::string(6, '\0');
}

}  // namespace vartile::io

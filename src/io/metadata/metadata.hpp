#pragma once

#include <tiff.h>

#include <array>
#include <cstdint>
#include <map>
#include <set>
#include <string>
#include <vector>

namespace vartile::io {

/// Tags that libtiff has no name for.
namespace tag {
inline constexpr std::uint32_t gdal_metadata = 42112;
inline constexpr std::uint32_t gdal_no_data = 42113;
inline constexpr std::uint32_t imagej_sizes = 50838;
inline constexpr std::uint32_t imagej_data = 50839;
/// ModelTiepoint, ModelTransformation, GeoKeyDirectory and RPCCoefficient.
inline constexpr std::array<std::uint32_t, 4> georeferencing{33922, 34264, 34735, 50844};
}  // namespace tag

/// Numbers in the machine's byte order.
struct TagArray {
  TIFFDataType type = TIFF_BYTE;
  std::uint32_t count = 0;
  std::string bytes{};
};

/// All that an output inherits from a page besides pixels, in TIFF's terms for every format.
struct Metadata {
  std::uint16_t photometric = PHOTOMETRIC_MINISBLACK;
  std::vector<std::uint16_t> extra_samples{};  ///< the kinds of the last channels
  std::vector<std::uint16_t> colour_map{};     ///< a lookup table that only colours intensities
  bool states_photometric = true;  ///< readers guess differently, so a missing tag stays missing
  bool planar = false;
  bool single_directory = false;  ///< further pages follow the pixels, as ImageJ writes over 4 GB

  std::map<std::uint32_t, std::string> texts{};
  std::map<std::uint32_t, double> numbers{};
  std::map<std::uint32_t, TagArray> arrays{};
  std::map<std::string, std::string> png_chunks{};  ///< on colour, which TIFF has no place for

  /// What an output does not keep, and the remedy. The output is the subject of each sentence.
  std::set<std::string> losses{};

  [[nodiscard]] int orientation() const {
    const auto found = numbers.find(TIFFTAG_ORIENTATION);
    return found == numbers.end() ? ORIENTATION_TOPLEFT : static_cast<int>(found->second);
  }
  void set_orientation(std::int64_t code) {
    if (code >= 1 && code <= 8) numbers[TIFFTAG_ORIENTATION] = static_cast<double>(code);
  }
};

inline int colour_channels(std::uint16_t photometric, int channels) {
  const bool has_three = photometric == PHOTOMETRIC_RGB || photometric == PHOTOMETRIC_ICCLAB ||
                         photometric == PHOTOMETRIC_ITULAB;
  if (photometric == PHOTOMETRIC_SEPARATED) return channels < 4 ? channels : 4;
  return has_three && channels >= 3 ? 3 : 1;
}

}  // namespace vartile::io

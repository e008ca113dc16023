#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "io/page.hpp"
#include "io/source.hpp"
#include "io/tiff/handle.hpp"
#include "io/tiff/palette.hpp"

namespace vartile::io {

/// How the pixels of one TIFF directory are stored. A block is a strip or a tile.
struct Directory {
  std::uint64_t offset = 0;
  std::uint64_t pixel_shift = 0;  ///< for pages that share the directory of the first
  std::int64_t rows = 0;
  std::int64_t columns = 0;
  std::int64_t block_rows = 0;
  std::int64_t block_columns = 0;
  int samples = 1;  ///< of a pixel
  SampleType type{};
  std::uint16_t photometric = PHOTOMETRIC_MINISBLACK;
  std::uint16_t compression = COMPRESSION_NONE;
  bool tiled = false;
  bool planar = false;
  bool expands_palette = false;  ///< false if a colour map is only a lookup table for display
  std::optional<double> no_data{};

  [[nodiscard]] int planes() const { return planar ? samples : 1; }
  [[nodiscard]] int block_samples() const { return planar ? 1 : samples; }
  [[nodiscard]] std::uint64_t block_row_bytes() const {
    return packed_bytes(type, block_columns * block_samples());
  }
  /// Whether libtiff's JPEG codec turns YCbCr into RGB.
  [[nodiscard]] bool is_jpeg_colour() const {
    return photometric == PHOTOMETRIC_YCBCR && compression == COMPRESSION_JPEG && !planar;
  }
  /// Whether only libtiff's general conversion to 8-bit RGB understands the pixels.
  [[nodiscard]] bool needs_rendering() const;
  /// Whether compressed strips are too large to be decoded whole.
  [[nodiscard]] bool has_giant_strips() const;
};

/// Describes the current directory. Throws InputError if it is unsupported, or if the file is too
/// short for it. `no_data` takes the place of the tag.
Directory read_directory(TiffHandle& tiff, bool expand_palette, std::optional<double> no_data = {});

/// The picture that `decode_directory` delivers.
Page describe_page(const TiffHandle& tiff, const Directory& directory);
Metadata describe_metadata(const TiffHandle& tiff, const Directory& directory);

/// Decodes the current directory, as Source::decode.
void decode_directory(TiffHandle& tiff, const Directory& directory, const Request& request,
                      const RunSink& sink);

}  // namespace vartile::io

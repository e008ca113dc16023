#include "io/tiff/directory.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "io/metadata/gdal.hpp"
#include "io/tiff/tags.hpp"

namespace vartile::io {
namespace {

constexpr std::uint64_t giant_strip_bytes = 4 << 20;
constexpr double max_tile_bytes = 0x1p32;

SampleType read_sample_type(const TiffHandle& tiff) {
  const int bits = tiff.field<std::uint16_t>(TIFFTAG_BITSPERSAMPLE, 1);
  const int format = tiff.field<std::uint16_t>(TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_UINT);
  if (format == SAMPLEFORMAT_COMPLEXINT || format == SAMPLEFORMAT_COMPLEXIEEEFP) {
    throw InputError("complex samples are not supported");
  }
  SampleType type{Number::unsigned_integer, bits};
  if (format == SAMPLEFORMAT_INT) type.number = Number::signed_integer;
  if (format == SAMPLEFORMAT_IEEEFP) type.number = Number::floating;
  if (type.number == Number::floating ? bits != 16 && bits != 32 && bits != 64
                                      : bits < 1 || bits > 32) {
    throw InputError(name(type) + " samples are not supported; use integers of up to 32 bits, " +
                     "or floats of 16, 32 or 64");
  }
  return type;
}

std::string compression_name(std::uint16_t compression) {
  if (compression == COMPRESSION_NONE) return "uncompressed";
  if (compression == COMPRESSION_ADOBE_DEFLATE) return "Deflate";
  if (compression == COMPRESSION_JP2000 || compression == 33003 || compression == 33005) {
    return "JPEG 2000";
  }
  if (compression == COMPRESSION_JXL) return "JPEG XL";
  if (compression == 34933) return "PNG";
  if (compression == 34934 || compression == 22610) return "JPEG XR";
  const TIFFCodec* codec = TIFFFindCODEC(compression);
  return codec != nullptr ? codec->name : fmt::format("type {}", compression);
}

std::string colour_name(std::uint16_t photometric) {
  constexpr std::array names{"min-is-white", "grey",  "RGB", "palette", "mask", "CMYK",
                             "YCbCr",        "other", "Lab", "Lab",     "Lab"};
  if (photometric == PHOTOMETRIC_LOGL || photometric == PHOTOMETRIC_LOGLUV) return "LogLuv";
  return photometric < names.size() ? names[photometric] : "grey";
}

void check_support(const TiffHandle& tiff, const Directory& directory) {
  if (TIFFIsCODECConfigured(directory.compression) == 0) {
    throw InputError(compression_name(directory.compression) + " compression is not supported; " +
                     other_codec);
  }
  if (tiff.field<std::uint32_t>(TIFFTAG_IMAGEDEPTH, 1) > 1) {
    throw InputError("SGI volume tiles (ImageDepth) are not supported; save the slices as pages");
  }
  std::array<char, 1024> reason{};
  if (directory.needs_rendering() && TIFFRGBAImageOK(tiff.get(), reason.data()) == 0) {
    throw InputError(fmt::format("this {} image is not supported ({})",
                                 colour_name(directory.photometric), reason.data()));
  }
  const double block_bytes =
      static_cast<double>(directory.block_rows) * static_cast<double>(directory.block_row_bytes());
  if (directory.tiled && block_bytes > max_tile_bytes) {
    throw InputError(fmt::format("tiles of {} x {} pixels exceed the limit of 4 GiB",
                                 directory.block_rows, directory.block_columns));
  }
}

/// Finds a file that is shorter than its header says, before any memory is spent on it.
void check_blocks(TiffHandle& tiff, const Directory& directory) {
  const std::uint64_t size = tiff.file().size();
  const std::uint32_t blocks =
      directory.tiled ? TIFFNumberOfTiles(tiff.get()) : TIFFNumberOfStrips(tiff.get());
  const std::int64_t strips = (directory.rows - 1) / directory.block_rows + 1;
  for (std::uint32_t block = 0; block < blocks; ++block) {
    const std::uint64_t offset = TIFFGetStrileOffset(tiff.get(), block);
    const std::uint64_t stated = TIFFGetStrileByteCount(tiff.get(), block);
    std::uint64_t bytes = stated;
    if (offset == 0 && bytes == 0) continue;  // GDAL leaves out empty blocks
    if (directory.compression == COMPRESSION_NONE && !directory.needs_rendering()) {
      const std::int64_t rest = directory.rows - block % strips * directory.block_rows;
      bytes = directory.block_row_bytes() *
              (directory.tiled ? directory.block_rows : std::min(directory.block_rows, rest));
    }
    if (bytes > std::min(stated, size) || offset > size - bytes) {
      throw InputError(fmt::format(
          "the TIFF is truncated: its header claims {} x {} pixels, more than its {} bytes hold",
          directory.rows, directory.columns, size));
    }
  }
}

/// The kinds of the channels after the colours, as the picture is delivered.
std::vector<std::uint16_t> extra_samples(const TiffHandle& tiff, const Directory& directory) {
  if (directory.needs_rendering()) return {};
  std::uint16_t count = 0;
  const std::uint16_t* kinds = nullptr;
  TIFFGetField(tiff.get(), TIFFTAG_EXTRASAMPLES, &count, &kinds);
  std::vector<std::uint16_t> extras(kinds, kinds + std::min<int>(count, directory.samples - 1));
  if (directory.expands_palette && directory.no_data) {
    extras.insert(extras.begin(), EXTRASAMPLE_UNASSALPHA);
  }
  return extras;
}

}  // namespace

bool Directory::needs_rendering() const {
  return (photometric == PHOTOMETRIC_YCBCR && samples >= 3 && !is_jpeg_colour()) ||
         (photometric == PHOTOMETRIC_CIELAB && samples >= 3) || photometric == PHOTOMETRIC_LOGL ||
         photometric == PHOTOMETRIC_LOGLUV;
}

bool Directory::has_giant_strips() const {
  return !tiled && compression != COMPRESSION_NONE && compression != COMPRESSION_JBIG &&
         block_rows * block_row_bytes() > giant_strip_bytes;
}

Directory read_directory(TiffHandle& tiff, bool expand_palette, std::optional<double> no_data) {
  Directory directory;
  directory.offset = TIFFCurrentDirOffset(tiff.get());
  directory.rows = tiff.field<std::uint32_t>(TIFFTAG_IMAGELENGTH, 0);
  directory.columns = tiff.field<std::uint32_t>(TIFFTAG_IMAGEWIDTH, 0);
  directory.samples = tiff.field<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL, 1);
  directory.type = read_sample_type(tiff);
  check_limits({directory.rows, directory.columns, directory.samples, {}, directory.type});

  directory.photometric = tiff.field<std::uint16_t>(TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
  directory.compression = tiff.field<std::uint16_t>(TIFFTAG_COMPRESSION, COMPRESSION_NONE);
  directory.planar = directory.samples > 1 &&
                     tiff.field<std::uint16_t>(TIFFTAG_PLANARCONFIG, 0) == PLANARCONFIG_SEPARATE;
  directory.expands_palette = expand_palette && directory.photometric == PHOTOMETRIC_PALETTE;
  if (!no_data) no_data = parse_no_data(read_text(tiff, tag::gdal_no_data));
  directory.no_data = storable_no_data(no_data, directory.type);
  directory.tiled = TIFFIsTiled(tiff.get()) != 0;
  if (directory.tiled) {
    directory.block_rows = tiff.field<std::uint32_t>(TIFFTAG_TILELENGTH, 0);
    directory.block_columns = tiff.field<std::uint32_t>(TIFFTAG_TILEWIDTH, 0);
  } else {
    directory.block_rows =
        std::min<std::int64_t>(tiff.field(TIFFTAG_ROWSPERSTRIP, UINT32_MAX), directory.rows);
    directory.block_columns = directory.columns;
  }
  with_context(
      fmt::format("at a header that claims {} x {} pixels", directory.rows, directory.columns),
      [&] { tiff.check(directory.block_rows > 0 && directory.block_columns > 0); });
  check_support(tiff, directory);
  check_blocks(tiff, directory);
  return directory;
}

Page describe_page(const TiffHandle& tiff, const Directory& directory) {
  Page page{directory.rows, directory.columns, directory.samples, {}, directory.type};
  if (directory.needs_rendering()) {
    page.channels = directory.photometric == PHOTOMETRIC_LOGL ? 1 : 3;
    page.type = uint8_type;
  } else if (directory.expands_palette) {
    const Palette palette(tiff, directory);
    page.channels += palette.channels() - 1;
    page.type = palette.type();
  }
  if (!directory.expands_palette && page.type == directory.type) page.no_data = directory.no_data;
  int channel = page.channels;
  const std::vector<std::uint16_t> extras = extra_samples(tiff, directory);
  for (auto kind = extras.rbegin(); kind != extras.rend(); ++kind) {
    --channel;
    if (*kind != EXTRASAMPLE_UNSPECIFIED) page.alpha.insert(page.alpha.begin(), channel);
  }
  page.min_is_white = directory.photometric == PHOTOMETRIC_MINISWHITE;
  page.orientation = tiff.field<std::uint16_t>(TIFFTAG_ORIENTATION, ORIENTATION_TOPLEFT);
  page.is_lossy =
      directory.compression == COMPRESSION_JPEG || directory.compression == COMPRESSION_OJPEG;
  page.storage = fmt::format(
      "{}{}, {}, {}", directory.planar ? "planar " : "", colour_name(directory.photometric),
      compression_name(directory.compression),
      directory.tiled ? fmt::format("{} x {} tiles", directory.block_rows, directory.block_columns)
                      : fmt::format("strips of {} rows", directory.block_rows));
  return page;
}

Metadata describe_metadata(const TiffHandle& tiff, const Directory& directory) {
  Metadata metadata{directory.photometric, extra_samples(tiff, directory)};
  metadata.states_photometric = tiff.field<std::uint16_t>(TIFFTAG_PHOTOMETRIC, 0xFFFF) != 0xFFFF;
  metadata.planar = directory.planar;
  read_tags(tiff, metadata);
  if (directory.expands_palette) {
    const bool is_grey = Palette(tiff, directory).is_grey();
    metadata.photometric = is_grey ? PHOTOMETRIC_MINISBLACK : PHOTOMETRIC_RGB;
  } else if (directory.photometric == PHOTOMETRIC_PALETTE) {
    metadata.colour_map = read_colour_map(tiff, directory);
  } else if (directory.needs_rendering() || directory.is_jpeg_colour()) {
    metadata.photometric = PHOTOMETRIC_RGB;
    if (directory.photometric != PHOTOMETRIC_YCBCR) {
      metadata.arrays.erase(TIFFTAG_ICCPROFILE);
      metadata.arrays.erase(TIFFTAG_WHITEPOINT);
      metadata.losses.insert(
          fmt::format("holds 8-bit RGB in place of {}; convert the input to RGB first to keep more",
                      colour_name(directory.photometric)));
    }
  }
  // What is left of YCbCr, LogL and camera mosaics is plain grey.
  const int channels = describe_page(tiff, directory).channels;
  if (metadata.photometric > PHOTOMETRIC_MINISBLACK && metadata.photometric != PHOTOMETRIC_MASK &&
      metadata.colour_map.empty() && colour_channels(metadata.photometric, channels) == 1) {
    metadata.photometric = PHOTOMETRIC_MINISBLACK;
  }
  return metadata;
}

}  // namespace vartile::io

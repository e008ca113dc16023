#include <algorithm>
#include <array>
#include <cmath>
#include <memory>

#include "io/samples.hpp"
#include "io/tiff/directory.hpp"
#include "parallel/box.hpp"

namespace vartile::io {
namespace {

/// Small enough to stay in the cache between reading and converting.
constexpr std::uint64_t chunk_bytes = 128 << 10;
/// Reading this much more of each row costs less than a system call for each.
constexpr std::uint64_t cheap_gap_bytes = 4096;

/// Delivers the part of a strip or tile that lies in an area, with the least reading that its
/// compression allows.
class BlockDecoder {
 public:
  BlockDecoder(TiffHandle& tiff, const Directory& directory, const Box& area, const RunSink& sink)
      : tiff_(tiff), directory_(directory), area_(area), sink_(sink) {}

  void decode(int plane, std::int64_t row, std::int64_t column) {
    plane_ = plane;
    block_ = {{0, row, column},
              {1, row + directory_.block_rows, column + directory_.block_columns}};
    wanted_ = intersect(block_, area_);
    const std::uint32_t index = directory_.tiled
                                    ? TIFFComputeTile(tiff_.get(), column, row, 0, plane)
                                    : TIFFComputeStrip(tiff_.get(), row, plane);
    const std::uint64_t offset = TIFFGetStrileOffset(tiff_.get(), index);
    if (offset == 0 && TIFFGetStrileByteCount(tiff_.get(), index) == 0) return fill_absent();
    if (directory_.compression == COMPRESSION_NONE) {
      return read_plain(offset + directory_.pixel_shift);
    }
    directory_.has_giant_strips() ? decode_by_rows() : decode_whole(index);
  }

 private:
  [[nodiscard]] std::size_t wanted_samples() const {
    return extent(wanted_)[2] * directory_.block_samples();
  }

  /// Where the wanted columns start in a row of the block.
  [[nodiscard]] std::uint64_t first_bit() const {
    return (wanted_.begin[2] - block_.begin[2]) * directory_.block_samples() * directory_.type.bits;
  }

  void deliver(std::int64_t row, const Byte* samples) const {
    const int channels = directory_.block_samples();
    sink_({row, wanted_.begin[2], extent(wanted_)[2], plane_, channels, channels, samples});
  }

  void deliver_packed(std::int64_t row, const Byte* bytes, std::uint64_t bit) {
    if (!is_packed(directory_.type)) return deliver(row, bytes + bit / 8);
    unpacked_.resize(wanted_samples() * unpacked_bytes(directory_.type));
    unpack_bits(bytes, bit, wanted_samples(), directory_.type, unpacked_.data());
    deliver(row, unpacked_.data());
  }

  void fill_absent() {
    const std::vector<double> values(wanted_samples(), directory_.no_data.value_or(0));
    unpacked_.resize(values.size() * unpacked_bytes(directory_.type));
    encode_samples(values.data(), values.size(), {directory_.type}, unpacked_.data());
    for_each_row(wanted_, [&](const Index3& pixel) { deliver(pixel[1], unpacked_.data()); });
  }

  void read_plain(std::uint64_t offset) {
    const int bits = directory_.type.bits;
    const std::uint64_t row_bytes = directory_.block_row_bytes();
    const std::uint64_t span = (first_bit() % 8 + wanted_samples() * bits + 7) / 8;
    const auto rows_at_once = static_cast<std::int64_t>(
        row_bytes - span > cheap_gap_bytes ? 1 : chunk_bytes / row_bytes + 1);
    const bool reversed = tiff_.field<std::uint16_t>(TIFFTAG_FILLORDER, 0) == FILLORDER_LSB2MSB;
    const bool swapped = TIFFIsByteSwapped(tiff_.get()) != 0 && bits % 8 == 0 && bits > 8;

    for (std::int64_t row = wanted_.begin[1]; row < wanted_.end[1]; row += rows_at_once) {
      const std::int64_t rows = std::min(rows_at_once, wanted_.end[1] - row);
      const std::size_t bytes = (rows - 1) * row_bytes + span;
      Byte* data = buffer(bytes);
      tiff_.file().read(offset + (row - block_.begin[1]) * row_bytes + first_bit() / 8, data,
                        bytes);
      if (reversed) TIFFReverseBits(data, static_cast<tmsize_t>(bytes));
      if (swapped) swap_bytes(data, bytes / (bits / 8), bits / 8);
      for (std::int64_t i = 0; i < rows; ++i) {
        deliver_packed(row + i, data + i * row_bytes, first_bit() % 8);
      }
    }
  }

  void decode_whole(std::uint32_t index) {
    const std::int64_t end =
        directory_.tiled ? block_.end[1] : std::min(block_.end[1], directory_.rows);
    const std::uint64_t row_bytes = directory_.block_row_bytes();
    const auto bytes = static_cast<tmsize_t>((end - block_.begin[1]) * row_bytes);
    Byte* data = buffer(bytes);
    const auto read = directory_.tiled ? TIFFReadEncodedTile : TIFFReadEncodedStrip;
    tiff_.check(read(tiff_.get(), index, data, bytes) == bytes);
    for (std::int64_t row = wanted_.begin[1]; row < wanted_.end[1]; ++row) {
      deliver_packed(row, data + (row - block_.begin[1]) * row_bytes, first_bit());
    }
  }

  /// A compressed strip can only be decoded from its start.
  void decode_by_rows() {
    const std::uint64_t row_bytes = directory_.block_row_bytes();
    tiff_.check(TIFFScanlineSize64(tiff_.get()) == row_bytes);
    const auto release_every = static_cast<std::int64_t>(8 * chunk_bytes / row_bytes + 1);
    Byte* data = buffer(row_bytes);
    for (std::int64_t row = block_.begin[1]; row < wanted_.end[1]; ++row) {
      tiff_.check(TIFFReadScanline(tiff_.get(), data, row, plane_) == 1);
      if (row >= wanted_.begin[1]) deliver_packed(row, data, first_bit());
      if (row % release_every == 0) tiff_.release_mapped();
    }
  }

  Byte* buffer(std::size_t bytes) {
    if (buffer_.size() < bytes) buffer_.resize(bytes);
    return buffer_.data();
  }

  TiffHandle& tiff_;
  const Directory& directory_;
  const Box& area_;
  const RunSink& sink_;
  int plane_ = 0;
  Box block_;
  Box wanted_;
  std::vector<Byte> buffer_;
  std::vector<Byte> unpacked_;
};

std::int64_t round_down(std::int64_t value, std::int64_t step) {
  return value - value % step;
}

void decode_plane(BlockDecoder& decoder, const Directory& directory, const Box& area, int plane) {
  for (std::int64_t row = round_down(area.begin[1], directory.block_rows); row < area.end[1];
       row += directory.block_rows) {
    for (std::int64_t column = round_down(area.begin[2], directory.block_columns);
         column < area.end[2]; column += directory.block_columns) {
      decoder.decode(plane, row, column);
    }
  }
}

/// libtiff's own display is not adapted to Lab's white, D50, and so gives greys a tint.
void show_lab_as_srgb(TIFFCIELabToRGB& lab) {
  const TIFFDisplay srgb{{{3.1338561F, -1.6168667F, -0.4906146F},
                          {-0.9787684F, 1.9161415F, 0.0334540F},
                          {0.0719453F, -0.2289914F, 1.4052427F}},
                         100,
                         100,
                         100,
                         255,
                         255,
                         255,
                         0,
                         0,
                         0,
                         1,
                         1,
                         1};
  std::array<float, 3> white{96.422F, 100, 82.521F};
  TIFFCIELabToRGBInit(&lab, &srgb, white.data());
  for (int step = 0; step <= lab.range; ++step) {
    const double light = 1.0 * step / lab.range;
    const double level =
        light < 0.0031308 ? 12.92 * light : 1.055 * std::pow(light, 1 / 2.4) - 0.055;
    lab.Yr2r[step] = lab.Yg2g[step] = lab.Yb2b[step] = static_cast<float>(255 * level);
  }
}

/// Decodes through libtiff's conversion to RGBA, one row of blocks at a time.
void render(TiffHandle& tiff, const Directory& directory, const Box& area, const RunSink& sink) {
  TIFFRGBAImage image{};
  std::array<char, 1024> reason{};
  if (TIFFRGBAImageBegin(&image, tiff.get(), 1, reason.data()) == 0) {
    throw InputError(reason.data());
  }
  const std::unique_ptr<TIFFRGBAImage, void (*)(TIFFRGBAImage*)> end(&image, TIFFRGBAImageEnd);
  image.req_orientation = image.orientation;  // the tag is kept, so the pixels must not turn
  if (image.cielab != nullptr) show_lab_as_srgb(*image.cielab);
  const int channels = directory.photometric == PHOTOMETRIC_LOGL ? 1 : 3;
  std::vector<std::uint32_t> pixels;
  for (std::int64_t top = round_down(area.begin[1], directory.block_rows); top < area.end[1];
       top += directory.block_rows) {
    const std::int64_t rows = std::min(directory.block_rows, directory.rows - top);
    pixels.resize(rows * directory.columns);
    image.row_offset = static_cast<int>(top);
    tiff.check(TIFFRGBAImageGet(&image, pixels.data(), directory.columns, rows) != 0);
    const Box band{{0, top, 0}, {1, top + rows, directory.columns}};
    for_each_row(intersect(band, area), [&](const Index3& first) {
      const auto* samples = reinterpret_cast<const Byte*>(&pixels[offset_in(band, first)]);
      sink({first[1], first[2], extent(area)[2], 0, channels, 4, samples});
    });
  }
}

}  // namespace

void decode_directory(TiffHandle& tiff, const Directory& directory, const Request& request,
                      const RunSink& sink) {
  Box area = request.area;
  area.begin[0] = 0;
  area.end[0] = 1;
  if (directory.needs_rendering()) return render(tiff, directory, area, sink);
  if (directory.is_jpeg_colour())
    TIFFSetField(tiff.get(), TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB);

  std::optional<Palette> palette;
  if (directory.expands_palette) palette.emplace(tiff, directory);
  const RunSink expand = [&](const Run& run) { palette->expand(run, sink); };
  BlockDecoder decoder(tiff, directory, area, palette ? expand : sink);
  if (directory.planar && !palette) {
    for (const int channel : request.channels) decode_plane(decoder, directory, area, channel);
  } else {
    for (int plane = 0; plane < directory.planes(); ++plane) {
      decode_plane(decoder, directory, area, plane);
    }
  }
}

}  // namespace vartile::io

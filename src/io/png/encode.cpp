#include "io/png/encode.hpp"

#include <fmt/core.h>
#include <png.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "io/metadata/exif.hpp"
#include "io/metadata/imagej.hpp"
#include "io/metadata/ome.hpp"

namespace vartile::io {
namespace {

class PngEncoder {
 public:
  explicit PngEncoder(const File& file) : file_(file) {
    const auto write = [](png_structp png, png_bytep data, std::size_t bytes) {
      auto& self = *static_cast<PngEncoder*>(png_get_io_ptr(png));
      self.file_.write(self.position_, data, bytes);
      self.position_ += bytes;
    };
    png_set_write_fn(png_, this, write, [](png_structp) {});
    png_set_user_limits(png_, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
    png_set_benign_errors(png_, 1);  // an ICC profile that libpng dislikes must not lose the result
    png_set_compression_level(png_, 3);
    png_set_compression_buffer_size(png_, 1 << 16);
  }
  PngEncoder(const PngEncoder&) = delete;
  PngEncoder& operator=(const PngEncoder&) = delete;
  ~PngEncoder() { png_destroy_write_struct(&png_, &info_); }

  void write(const OutputPage& output, const File& samples) {
    constexpr std::array colours{PNG_COLOR_TYPE_GRAY, PNG_COLOR_TYPE_GRAY_ALPHA, PNG_COLOR_TYPE_RGB,
                                 PNG_COLOR_TYPE_RGB_ALPHA};
    const Page& page = output.page;
    const int bits = page.type.bits;
    const bool can_pack = page.channels == 1 && (bits == 1 || bits == 2 || bits == 4);
    png_set_IHDR(png_, info_, page.columns, page.rows,
                 can_pack ? bits : 8 * static_cast<int>(unpacked_bytes(page.type)),
                 colours.at(page.channels - 1), PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT,
                 PNG_FILTER_TYPE_DEFAULT);
    write_header(output.metadata);
    png_set_packing(png_);
    png_set_swap(png_);
    std::vector<Byte> pixels;
    for (std::int64_t row = 0; row < page.rows; ++row) {
      load_rows(samples, output, 0, page.channels, row, 1, pixels);
      png_write_row(png_, pixels.data());
    }
    png_write_end(png_, nullptr);
  }

 private:
  static void fail(png_structp /*png*/, const char* message) { throw std::runtime_error(message); }
  static void ignore(png_structp /*png*/, const char* /*warning*/) {}

  void write_chunk(const std::string& name, const std::string& data) {
    png_write_chunk(png_, reinterpret_cast<png_const_bytep>(name.c_str()),
                    reinterpret_cast<png_const_bytep>(data.data()), data.size());
  }

  void write_header(Metadata metadata) {
    auto& numbers = metadata.numbers;
    const double unit = numbers.try_emplace(TIFFTAG_RESOLUTIONUNIT, RESUNIT_INCH).first->second;
    const double per_metre = unit == RESUNIT_INCH ? 1 / 0.0254 : 100;
    const double scale = unit == RESUNIT_NONE ? 1 : per_metre;
    const double across = std::round(numbers[TIFFTAG_XRESOLUTION] * scale);
    const double down = std::round(numbers[TIFFTAG_YRESOLUTION] * scale);
    if (std::min(across, down) >= 1 && std::max(across, down) <= PNG_UINT_31_MAX) {
      png_set_pHYs(png_, info_, static_cast<png_uint_32>(across), static_cast<png_uint_32>(down),
                   unit == RESUNIT_NONE ? PNG_RESOLUTION_UNKNOWN : PNG_RESOLUTION_METER);
    }
    const std::string& profile = metadata.arrays[TIFFTAG_ICCPROFILE].bytes;
    if (!profile.empty()) {
      png_set_iCCP(png_, info_, "ICC profile", PNG_COMPRESSION_TYPE_BASE,
                   reinterpret_cast<png_const_bytep>(profile.data()), profile.size());
    }
    png_write_info(png_, info_);
    for (const auto& [name, data] : metadata.png_chunks) write_chunk(name, data);
    const auto orientation = static_cast<int>(numbers[TIFFTAG_ORIENTATION]);
    if (orientation > ORIENTATION_TOPLEFT) write_chunk("eXIf", exif_with_orientation(orientation));
    // The zeros end the keyword, and say: not compressed, no language, no translated keyword.
    write_chunk("iTXt", "Software" + std::string(5, '\0') + metadata.texts[TIFFTAG_SOFTWARE]);
  }

  const File& file_;
  std::uint64_t position_ = 0;
  png_structp png_ = png_create_write_struct(PNG_LIBPNG_VER_STRING, nullptr, fail, ignore);
  png_infop info_ = png_create_info_struct(png_);
};

}  // namespace

void check_png_can_hold(const std::vector<OutputPage>& pages) {
  const Page& page = pages[0].page;
  const Metadata& metadata = pages[0].metadata;
  const auto refuse = [](const std::string& what, const char* other_way = "") {
    throw InputError(fmt::format("a PNG file cannot hold {}; write a TIFF{}", what, other_way));
  };
  if (pages.size() > 1) refuse(fmt::format("{} pages", pages.size()));
  if (page.type.number != Number::unsigned_integer || page.type.bits > 16) {
    refuse(name(page.type) + " samples", ", or choose the output type uint8 or uint16");
  }
  const bool has_alpha = page.channels % 2 == 0;
  if (page.channels > 4 || page.alpha != std::vector<int>(has_alpha ? 1 : 0, page.channels - 1) ||
      metadata.photometric > PHOTOMETRIC_PALETTE) {
    refuse("channels other than grey or RGB and alpha");
  }
  if (has_alpha && metadata.extra_samples.back() == EXTRASAMPLE_ASSOCALPHA) {
    refuse("premultiplied alpha");
  }
}

void note_png_losses(OutputPage& output, bool sidecar_has_no_data) {
  Metadata& metadata = output.metadata;
  const auto note = [&](bool is_lost, const char* what) {
    if (is_lost)
      metadata.losses.insert(fmt::format("leaves out {}; write a TIFF to keep that", what));
  };
  const std::string& description = metadata.texts[TIFFTAG_IMAGEDESCRIPTION];
  note(std::any_of(tag::georeferencing.begin(), tag::georeferencing.end(),
                   [&](std::uint32_t tag) { return metadata.arrays.count(tag) > 0; }),
       "the georeferencing");
  note(output.page.no_data && !sidecar_has_no_data, "the no-data value");
  note(output.page.mask != nullptr, "the mask band");
  note(ImagejDescription(description).is_valid() || is_ome(description),
       "the ImageJ or OME metadata");
}

void encode_png(const File& file, const OutputPage& page, const File& samples) {
  PngEncoder(file).write(page, samples);
}

std::string png_of_rgb(const std::vector<std::uint8_t>& rgb, std::int64_t columns) {
  png_image image{};
  image.version = PNG_IMAGE_VERSION;
  image.format = PNG_FORMAT_RGB;
  image.width = columns;
  image.height = rgb.size() / 3 / columns;
  png_alloc_size_t bytes = PNG_IMAGE_PNG_SIZE_MAX(image);
  std::string file(bytes, '\0');
  if (png_image_write_to_memory(&image, file.data(), &bytes, 0, rgb.data(), 0, nullptr) == 0)
    throw std::runtime_error(image.message);
  file.resize(bytes);
  return file;
}

}  // namespace vartile::io

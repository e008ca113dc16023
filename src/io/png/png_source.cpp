#include <png.h>

#include <algorithm>
#include <array>

#include "io/file.hpp"
#include "io/metadata/exif.hpp"
#include "io/metadata/gdal.hpp"
#include "io/source.hpp"
#include "parallel/box.hpp"

namespace vartile::io {
namespace {

/// What libpng does not tell from the header.
struct Chunks {
  std::uint64_t pixels_start = 0;
  std::string late;  ///< the metadata that stand behind the pixels
  std::uint32_t frames = 1;
};

Chunks survey_chunks(const std::string& path) {
  const File file = File::open(path);
  const std::uint64_t size = file.size();
  Chunks chunks;
  std::array<Byte, 12> head{};  // length, name, and a checksum or the first number
  for (std::uint64_t start = 8; file.read_some(start, head.data(), head.size()) == head.size();) {
    const std::string name(&head[4], &head[8]);
    const std::uint64_t bytes = head.size() + png_get_uint_32(head.data());
    if (name == "IEND" || bytes > size - start) break;
    if (name == "IDAT" && chunks.pixels_start == 0) chunks.pixels_start = start;
    if (name == "acTL") chunks.frames = png_get_uint_32(&head[8]);
    const bool is_text = name == "tEXt" || name == "zTXt" || name == "iTXt";
    if (chunks.pixels_start > 0 && (is_text || name == "eXIf" || name == "pHYs")) {
      chunks.late.resize(chunks.late.size() + bytes);
      file.read(start, &chunks.late[chunks.late.size() - bytes], bytes);
    }
    start += bytes;
  }
  return chunks;
}

/// A PNG file whose header is read, set up to deliver unpacked samples without a palette.
class PngDecoder {
 public:
  /// The late `chunks` are shown to libpng before the pixels, as a part of the header.
  explicit PngDecoder(const std::string& path, Chunks chunks = {})
      : file_(File::open(path)), chunks_(std::move(chunks)) {
    png_set_read_fn(png(), this, [](png_structp png, png_bytep data, std::size_t bytes) {
      static_cast<PngDecoder*>(png_get_io_ptr(png))->read(data, bytes);
    });
    png_set_user_limits(png(), PNG_UINT_31_MAX, PNG_UINT_31_MAX);  // check_limits words it better
    // As unknown chunks, these reach the output untouched and never change a sample.
    png_set_keep_unknown_chunks(png(), PNG_HANDLE_CHUNK_ALWAYS,
                                reinterpret_cast<png_const_bytep>("gAMA\0cHRM\0sRGB\0eXIf\0orNT"),
                                5);
    png_read_info(png(), info());
    page_.rows = png_get_image_height(png(), info());
    page_.columns = png_get_image_width(png(), info());
    check_limits(page_);
    choose_conversions();
  }

  [[nodiscard]] const Page& page() const { return page_; }

  [[nodiscard]] Metadata metadata() const {
    Metadata metadata;
    if (page_.channels >= 3) metadata.photometric = PHOTOMETRIC_RGB;
    metadata.extra_samples.assign(page_.alpha.size(), EXTRASAMPLE_UNASSALPHA);
    png_uint_32 across = 0;
    png_uint_32 down = 0;
    int unit = 0;
    if (png_get_pHYs(png(), info(), &across, &down, &unit) != 0) {
      const bool is_metric = unit == PNG_RESOLUTION_METER;
      metadata.numbers = {{TIFFTAG_XRESOLUTION, across / (is_metric ? 100.0 : 1.0)},
                          {TIFFTAG_YRESOLUTION, down / (is_metric ? 100.0 : 1.0)},
                          {TIFFTAG_RESOLUTIONUNIT, is_metric ? RESUNIT_CENTIMETER : RESUNIT_NONE}};
    }
    png_charp name = nullptr;
    int compression = 0;
    png_bytep profile = nullptr;
    png_uint_32 bytes = 0;
    if (png_get_iCCP(png(), info(), &name, &compression, &profile, &bytes) != 0) {
      metadata.arrays[TIFFTAG_ICCPROFILE] = {TIFF_UNDEFINED, bytes, {profile, profile + bytes}};
    }
    png_unknown_chunkp chunks = nullptr;
    const int count = png_get_unknown_chunks(png(), info(), &chunks);
    for (int i = 0; i < count; ++i) {
      const png_unknown_chunk& chunk = chunks[i];
      metadata.png_chunks[{chunk.name, chunk.name + 4}] = {chunk.data, chunk.data + chunk.size};
    }
    read_texts(metadata);
    // ImageMagick has a chunk of its own for the orientation.
    const std::string& code = metadata.png_chunks["orNT"];
    if (code.size() == 1) metadata.set_orientation(code[0]);
    read_exif(metadata.png_chunks["eXIf"], metadata);
    for (const char* chunk : {"orNT", "eXIf"}) metadata.png_chunks.erase(chunk);
    return metadata;
  }

  void decode(const Box& area, const RunSink& sink) {
    const std::size_t pixel_bytes = page_.channels * unpacked_bytes(page_.type);
    const std::int64_t columns = extent(area)[2];
    const std::size_t span = columns * pixel_bytes;
    std::vector<Byte> line(png_get_rowbytes(png(), info()));
    Byte* wanted = line.data() + area.begin[2] * pixel_bytes;
    // Each pass of an interlaced file adds pixels to the rows of the passes before it.
    std::vector<Byte> unfinished(passes_ > 1 ? extent(area)[1] * span : 0);
    for (int pass = 1; pass <= passes_; ++pass) {
      for (std::int64_t row = 0; row < (pass < passes_ ? page_.rows : area.end[1]); ++row) {
        const bool inside = row >= area.begin[1] && row < area.end[1];
        Byte* kept = inside && passes_ > 1 ? &unfinished[(row - area.begin[1]) * span] : nullptr;
        if (kept != nullptr) std::copy_n(kept, span, wanted);
        png_read_row(png(), line.data(), nullptr);
        if (kept != nullptr) std::copy_n(wanted, span, kept);
        if (inside && pass == passes_) {
          sink({row, area.begin[2], columns, 0, page_.channels, page_.channels, wanted});
        }
      }
    }
    if (area.end[1] == page_.rows) png_read_end(png(), nullptr);
  }

  /// Deflate shrinks data at most 1032 times, which exposes a forged size before it is allocated.
  void check_length() const {
    const double bytes = static_cast<double>(page_.rows) * static_cast<double>(stored_row_bytes_);
    if (bytes <= 1032.0 * static_cast<double>(file_.size())) return;
    throw InputError("the PNG is truncated: it is too short for the " + std::to_string(page_.rows) +
                     " x " + std::to_string(page_.columns) + " pixels in its header");
  }

 private:
  struct Handles {
    Handles() = default;
    Handles(const Handles&) = delete;
    Handles& operator=(const Handles&) = delete;
    ~Handles() { png_destroy_read_struct(&png, &info, nullptr); }

    static void fail(png_structp /*png*/, const char* message) {
      throw InputError(std::string("the PNG is damaged (") + message + ")");
    }
    static void ignore(png_structp /*png*/, const char* /*warning*/) {}

    png_structp png = png_create_read_struct(PNG_LIBPNG_VER_STRING, nullptr, fail, ignore);
    png_infop info = png_create_info_struct(png);
  };

  [[nodiscard]] png_structp png() const { return handles_.png; }
  [[nodiscard]] png_infop info() const { return handles_.info; }

  void read(Byte* data, std::size_t bytes) {
    if (position_ == chunks_.pixels_start && late_position_ + bytes <= chunks_.late.size()) {
      std::copy_n(&chunks_.late[late_position_], bytes, data);
      late_position_ += bytes;
    } else {
      file_.read(position_, data, bytes);
      position_ += bytes;
    }
  }

  void read_texts(Metadata& metadata) const {
    png_textp texts = nullptr;
    const int count = png_get_text(png(), info(), &texts, nullptr);
    for (int i = 0; i < count; ++i) {
      const std::string_view key = texts[i].key;
      if (key == "XML:com.adobe.xmp") read_xmp(texts[i].text, metadata);
      if (key == "Raw profile type exif" || key == "Raw profile type APP1") {
        read_exif(decode_raw_profile(texts[i].text), metadata);
      }
    }
  }

  [[nodiscard]] bool has_grey_palette() const {
    png_colorp colours = nullptr;
    int count = 0;
    png_get_PLTE(png(), info(), &colours, &count);
    return png_get_valid(png(), info(), PNG_INFO_iCCP) == 0 &&
           std::all_of(colours, colours + count, [](png_color colour) {
             return colour.red == colour.green && colour.red == colour.blue;
           });
  }

  void choose_conversions() {
    stored_row_bytes_ = png_get_rowbytes(png(), info());
    const int colour = png_get_color_type(png(), info());
    page_.type.bits = png_get_bit_depth(png(), info());
    if (colour == PNG_COLOR_TYPE_PALETTE || png_get_valid(png(), info(), PNG_INFO_tRNS) != 0) {
      png_set_expand(png());
      page_.type.bits = std::max(page_.type.bits, 8);
    }
    if (colour == PNG_COLOR_TYPE_PALETTE && has_grey_palette()) {
      png_set_rgb_to_gray_fixed(png(), PNG_ERROR_ACTION_NONE, -1, -1);
    }
    png_set_packing(png());
    png_set_swap(png());
    passes_ = png_set_interlace_handling(png());
    png_read_update_info(png(), info());

    page_.channels = png_get_channels(png(), info());
    if (page_.channels % 2 == 0) page_.alpha = {page_.channels - 1};
    page_.storage = page_.channels >= 3 ? "RGB" : "grey";
    if (colour == PNG_COLOR_TYPE_PALETTE) page_.storage = "palette";
    if (passes_ > 1) page_.storage += ", interlaced";
  }

  File file_;
  Chunks chunks_;
  std::uint64_t position_ = 0;
  std::size_t late_position_ = 0;
  Handles handles_;
  Page page_;
  std::size_t stored_row_bytes_ = 0;
  int passes_ = 1;
};

class PngSource : public Source {
 public:
  PngSource(const std::string& path, std::optional<double> no_data) {
    const Chunks chunks = survey_chunks(path);
    const PngDecoder decoder(path, chunks);
    decoder.check_length();
    path_ = path;
    format_ = "PNG";
    pages_ = {decoder.page()};
    pages_[0].no_data = storable_no_data(no_data, pages_[0].type);
    pages_[0].orientation = decoder.metadata().orientation();
    if (chunks.frames > 1) {
      remarks_.warnings.push_back("only the first of its " + std::to_string(chunks.frames) +
                                  " frames is read; save them as a TIFF stack");
    }
  }

  [[nodiscard]] Metadata metadata(int /*page*/) const override {
    return PngDecoder(path_, survey_chunks(path_)).metadata();
  }

  void decode(const Request& request, const RunSink& sink) const override {
    PngDecoder(path_).decode(request.area, sink);
  }
};

}  // namespace

std::unique_ptr<Source> open_png(const std::string& path, std::optional<double> no_data) {
  return std::make_unique<PngSource>(path, no_data);
}

}  // namespace vartile::io

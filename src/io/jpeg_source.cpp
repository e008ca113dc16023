#include <array>
#include <cstdio>
#include <cstdlib>
#include <memory>

// Each of these needs the includes above it.
#include <jpeglib.h>

#include <jerror.h>

#include "io/file.hpp"
#include "io/metadata/exif.hpp"
#include "io/metadata/gdal.hpp"
#include "io/source.hpp"
#include "parallel/box.hpp"

namespace vartile::io {
namespace {

constexpr int exif_marker = JPEG_APP0 + 1;
constexpr int icc_marker = JPEG_APP0 + 2;
constexpr std::string_view xmp_name = "http://ns.adobe.com/xap/1.0/";  // a zero follows it

void fail(j_common_ptr jpeg) {
  std::array<char, JMSG_LENGTH_MAX> message{};
  jpeg->err->format_message(jpeg, message.data());
  const int code = jpeg->err->msg_code;
  const bool is_unsupported = code == JERR_BAD_PRECISION || code == JERR_SOF_UNSUPPORTED;
  throw InputError(std::string(is_unsupported ? "this kind of JPEG is not supported ("
                                              : "the JPEG is truncated or damaged (") +
                   message.data() + ")");
}

/// libjpeg makes up the pixels that it cannot decode, and only warns.
void fail_on_lost_pixels(j_common_ptr jpeg, int /*level*/) {
  const int code = jpeg->err->msg_code;
  if (code == JWRN_JPEG_EOF || code == JWRN_HIT_MARKER || code == JWRN_HUFF_BAD_CODE ||
      code == JWRN_MUST_RESYNC) {
    fail(jpeg);
  }
}

/// A JPEG file whose header is read.
class JpegDecoder {
 public:
  explicit JpegDecoder(const std::string& path)
      : file_(std::fopen(path.c_str(), "rbe"), std::fclose),
        release_(&jpeg_, jpeg_destroy_decompress) {
    if (!file_) throw InputError(system_cause());
    jpeg_.err = jpeg_std_error(&errors_);
    errors_.error_exit = fail;
    errors_.emit_message = fail_on_lost_pixels;
    jpeg_create_decompress(&jpeg_);
    jpeg_stdio_src(&jpeg_, file_.get());
    jpeg_save_markers(&jpeg_, exif_marker, 0xFFFF);
    jpeg_save_markers(&jpeg_, icc_marker, 0xFFFF);
    jpeg_read_header(&jpeg_, TRUE);
  }

  [[nodiscard]] Page page() const {
    Page page{jpeg_.image_height, jpeg_.image_width, jpeg_.num_components};
    page.storage = jpeg_.out_color_space == JCS_RGB ? "RGB" : "grey";
    if (jpeg_.out_color_space == JCS_CMYK) page.storage = "CMYK";
    if (jpeg_.progressive_mode != FALSE) page.storage += ", progressive";
    page.is_lossy = true;
    return page;
  }

  Metadata metadata() {
    Metadata metadata;
    if (jpeg_.out_color_space == JCS_RGB) metadata.photometric = PHOTOMETRIC_RGB;
    if (jpeg_.out_color_space == JCS_CMYK) metadata.photometric = PHOTOMETRIC_SEPARATED;
    if (jpeg_.saw_JFIF_marker != FALSE && jpeg_.density_unit <= 2) {
      metadata.numbers = {{TIFFTAG_XRESOLUTION, jpeg_.X_density},
                          {TIFFTAG_YRESOLUTION, jpeg_.Y_density},
                          {TIFFTAG_RESOLUTIONUNIT, RESUNIT_NONE + jpeg_.density_unit}};
    }
    JOCTET* profile = nullptr;
    unsigned bytes = 0;
    if (jpeg_read_icc_profile(&jpeg_, &profile, &bytes) != FALSE) {
      metadata.arrays[TIFFTAG_ICCPROFILE] = {TIFF_UNDEFINED, bytes, {profile, profile + bytes}};
      std::free(profile);
    }
    for (const auto* marker = jpeg_.marker_list; marker != nullptr; marker = marker->next) {
      const std::string_view data(reinterpret_cast<const char*>(marker->data), marker->data_length);
      if (data.rfind("Exif", 0) == 0) read_exif(data, metadata);
      if (data.size() > xmp_name.size() && data.rfind(xmp_name, 0) == 0) {
        read_xmp(data.substr(xmp_name.size() + 1), metadata);
      }
    }
    return metadata;
  }

  void decode(const Box& area, const RunSink& sink) {
    jpeg_start_decompress(&jpeg_);
    const int channels = jpeg_.output_components;
    std::vector<Byte> line(std::size_t{jpeg_.output_width} * channels);
    for (std::int64_t row = 0; row < area.end[1]; ++row) {
      Byte* start = line.data();
      jpeg_read_scanlines(&jpeg_, &start, 1);
      if (row < area.begin[1]) continue;
      if (jpeg_.out_color_space == JCS_CMYK) {
        for (Byte& ink : line) ink = 255 - ink;  // JPEG files store CMYK inverted
      }
      sink({row, area.begin[2], extent(area)[2], 0, channels, channels,
            start + area.begin[2] * channels});
    }
  }

 private:
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
  jpeg_error_mgr errors_{};
  jpeg_decompress_struct jpeg_{};
  std::unique_ptr<jpeg_decompress_struct, void (*)(j_decompress_ptr)> release_;
};

class JpegSource : public Source {
 public:
  JpegSource(const std::string& path, std::optional<double> no_data) {
    path_ = path;
    format_ = "JPEG";
    JpegDecoder decoder(path);
    pages_ = {decoder.page()};
    pages_[0].no_data = storable_no_data(no_data, pages_[0].type);
    pages_[0].orientation = decoder.metadata().orientation();
  }

  [[nodiscard]] Metadata metadata(int /*page*/) const override {
    return JpegDecoder(path_).metadata();
  }

  void decode(const Request& request, const RunSink& sink) const override {
    JpegDecoder(path_).decode(request.area, sink);
  }
};

}  // namespace

std::unique_ptr<Source> open_jpeg(const std::string& path, std::optional<double> no_data) {
  return std::make_unique<JpegSource>(path, no_data);
}

}  // namespace vartile::io

#include "io/source.hpp"

#include <sys/stat.h>

#include <array>
#include <string_view>

#include "io/file.hpp"

namespace vartile::io {
namespace {

using namespace std::string_view_literals;

struct Signature {
  std::size_t offset;
  std::string_view bytes;
  const char* format;
  std::unique_ptr<Source> (*open)(const std::string&) = nullptr;
};

// DICOM comes first, because its preamble may hold anything. Formats that cannot be opened are
// here to be named.
constexpr std::array signatures{
    Signature{128, "DICM", "DICOM"},
    Signature{0, "II*\0"sv, "TIFF", open_tiff},
    Signature{0, "MM\0*"sv, "TIFF", open_tiff},
    Signature{0, "II+\0"sv, "BigTIFF", open_tiff},
    Signature{0, "MM\0+"sv, "BigTIFF", open_tiff},
    Signature{0, "\x89PNG", "PNG", open_png},
    Signature{0, "\xFF\xD8\xFF", "JPEG", open_jpeg},
    Signature{0, "GIF8", "GIF"},
    Signature{8, "WEBP", "WebP"},
    Signature{4, "jP  ", "JPEG 2000"},
    Signature{0, "\xFF\x4F\xFF\x51", "JPEG 2000"},
    Signature{4, "JXL ", "JPEG XL"},
    Signature{0, "\xFF\x0A", "JPEG XL"},
    Signature{4, "ftyp", "HEIF, AVIF or MP4"},
    Signature{0, "\x89HDF", "HDF5"},
    Signature{0, "CDF", "netCDF"},
    Signature{0, "SIMPLE  =", "FITS"},
    Signature{0, "\x93NUMPY", "NumPy"},
    Signature{0, "NRRD", "NRRD"},
    Signature{344, "n+1", "NIfTI"},
    Signature{208, "MAP ", "MRC"},
    Signature{0, "ZISRAW", "Zeiss CZI"},
    Signature{0, "\xDA\xCE\xBE\x0A", "Nikon ND2"},
    Signature{0, "\x76\x2F\x31\x01", "OpenEXR"},
    Signature{0, "8BPS", "Photoshop"},
    Signature{0, "%PDF", "PDF"},
    Signature{0, "PK\x03\x04", "ZIP"},
    Signature{0, "\x1F\x8B", "gzip"},
    Signature{0, "version https://git-lfs", "Git LFS pointer"},
    Signature{0, "BM", "BMP"},
    Signature{0, "P1", "PBM"},
    Signature{0, "P4", "PBM"},
    Signature{0, "P2", "PGM"},
    Signature{0, "P5", "PGM"},
    Signature{0, "P3", "PPM"},
    Signature{0, "P6", "PPM"},
};

}  // namespace

std::unique_ptr<Source> open_source(const std::string& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) == 0 && S_ISDIR(status.st_mode)) return open_folder(path);

  std::string start(512, '\0');
  start.resize(File::open(path).read_some(0, start.data(), start.size()));
  if (start.empty()) throw InputError("the file is empty");
  for (const Signature& signature : signatures) {
    if (start.size() < signature.offset ||
        start.compare(signature.offset, signature.bytes.size(), signature.bytes) != 0) {
      continue;
    }
    if (signature.open != nullptr) return signature.open(path);
    throw InputError(std::string(signature.format) +
                     " is not a supported format; convert it to TIFF or PNG");
  }
  throw InputError("it is not a TIFF, PNG or JPEG image");
}

}  // namespace vartile::io

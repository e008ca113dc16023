#include "io/source.hpp"

#include <fmt/core.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <string_view>

#include "io/file.hpp"
#include "io/metadata/gdal.hpp"
#include "io/metadata/ome.hpp"
#include "io/python_formats.hpp"

namespace vartile::io {
namespace {

using namespace std::string_view_literals;

struct Signature {
  std::size_t offset;
  std::string_view bytes;
  const char* format;
  std::unique_ptr<Source> (*open)(const std::string&, std::optional<double>) = nullptr;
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

std::unique_ptr<Source> open_by_signature(const std::string& path, std::optional<double> no_data) {
  std::string start(512, '\0');
  start.resize(File::open(path).read_some(0, start.data(), start.size()));
  if (start.empty()) throw InputError("the file is empty");
  for (const Signature& signature : signatures) {
    if (start.size() < signature.offset ||
        start.compare(signature.offset, signature.bytes.size(), signature.bytes) != 0) {
      continue;
    }
    if (signature.open != nullptr) return signature.open(path, no_data);
    throw InputError(refer_to_python(signature.format)
                         .value_or(std::string(signature.format) +
                                   " is not a supported format; convert it to TIFF or PNG"));
  }
  throw InputError("it is not a TIFF, PNG or JPEG image");
}

/// The XML in a companion file or in the first file of a set; empty if it cannot be had.
std::string read_ome_master(const std::string& path) {
  try {
    const std::string xml = is_ome_companion(path)
                                ? read_sidecar(path)
                                : open_tiff(path, {})->metadata(0).texts[TIFFTAG_IMAGEDESCRIPTION];
    return is_ome(xml) && ome_master(xml).empty() ? xml : "";
  } catch (const InputError&) {
    return {};
  }
}

}  // namespace

void Source::follow_ome_set(int page) {
  const bool is_folder = !slice_names_.empty();
  const std::string own = metadata(page).texts[TIFFTAG_IMAGEDESCRIPTION];
  if (const std::string master = ome_master(own); !master.empty()) {
    ome_set_ = read_ome_master(std::filesystem::path(path_of(page)).replace_filename(master));
    if (!is_folder) ome_set_ = with_identity_of(own, ome_set_);
    if (ome_set_.empty()) {
      remarks_.warnings.push_back(
          fmt::format("its channels, time points and spacing are in '{}', which cannot be read; "
                      "put that file beside it",
                      master));
      return;
    }
  } else if (is_folder) {
    if (!is_ome_set(own)) return;
    ome_set_ = own;
  }
  if (!ome_set_.empty()) {
    arrange_ome(ome_set_, is_folder ? slice_names_ : std::vector{file_name(path_)}, pages_);
    arrange_undeclared(pages_);
  }
  const auto is_placed = [](const Page& other) { return other.place.declared; };
  remarks_.doubt_about_axes = std::all_of(pages_.begin(), pages_.end(), is_placed)
                                  ? ""
                                  : "its OME-XML does not place every page";
}

void Source::attach_mask_file() {
  const std::string path = path_ + mask_suffix;
  Page& page = pages_[0];
  if (page.mask || !is_file(path)) return;
  page.mask = with_context(file_name(path), [&] { return open_tiff(path, {}); });
  if (page.mask->pages()[0].rows == page.rows && page.mask->pages()[0].columns == page.columns)
    return;
  throw InputError(file_name(path) +
                   " has another size; remove it if it is left from an earlier image");
}

bool Source::transfer_all(Catalog& catalog) {
  catalog(path_, format_, pages_, slice_names_, remarks_, ome_set_);
  return transfer(catalog);
}

std::string Source::catalog() {
  if (std::any_of(pages_.begin(), pages_.end(), [](const Page& page) { return page.mask; }))
    return {};
  Catalog catalog;
  bool is_folder = !slice_names_.empty();
  catalog(is_folder);
  return transfer_all(catalog) ? catalog.bytes() : "";
}

std::unique_ptr<Source> open_catalog(std::string bytes) {
  Catalog catalog(std::move(bytes));
  bool is_folder = false;
  catalog(is_folder);
  std::unique_ptr<Source> source = is_folder ? blank_folder() : blank_tiff();
  source->transfer_all(catalog);
  return source;
}

std::unique_ptr<Source> open_file(const std::string& path, std::optional<double> no_data) {
  const std::vector<double> listed =
      no_data ? std::vector<double>{} : aux_no_data(read_sidecar(path + aux_suffix));
  std::unique_ptr<Source> source = open_by_signature(path, listed.empty() ? no_data : listed[0]);
  if (listed.size() > 1) {
    source->remarks_.warnings.push_back(
        fmt::format("its bands have different no-data values, and {} is taken for all; give them "
                    "one with gdalwarp -dstnodata",
                    listed[0]));
  }
  source->attach_mask_file();
  return source;
}

std::unique_ptr<Source> open_source(const std::string& path, std::optional<double> no_data) try {
  struct stat status {};
  if (stat(path.c_str(), &status) == 0 && S_ISDIR(status.st_mode))
    return open_folder(path, no_data);
  std::unique_ptr<Source> source = open_file(path, no_data);
  if (source->format() == ome_format) source->follow_ome_set(0);
  return source;
} catch (const InputError&) {
  const std::optional<PythonFile> file = python_file_named(path);
  std::error_code ignored;
  if (!file || !std::filesystem::exists(file->path, ignored)) throw;
  throw InputError(refer_to_python(file->format).value());
}

}  // namespace vartile::io

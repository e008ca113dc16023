#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <map>

#include "io/metadata/imagej.hpp"
#include "io/metadata/ome.hpp"
#include "io/metadata/tifffile.hpp"
#include "io/source.hpp"
#include "io/tiff/directory.hpp"
#include "io/tiff/tags.hpp"

namespace vartile::io {
namespace {

/// MetaMorph's UIC2 tag has one entry for each plane of a stack.
constexpr std::uint32_t metamorph_planes_tag = 33629;

/// The file, opened at one directory without reading those before it.
struct OpenDirectory {
  OpenDirectory(const std::string& path, const Directory& directory)
      // A giant strip is mapped, or libtiff would load all of it.
      : file(File::open(path)), tiff(file, directory.has_giant_strips() ? "rhc" : "rhcm") {
    tiff.check(TIFFSetSubDirectory(tiff.get(), directory.offset) != 0);
  }

  File file;
  TiffHandle tiff;
};

void check_page_count(std::int64_t count) {
  if (count > max_pages) throw InputError(fmt::format("it has more than {} pages", max_pages));
}

class TiffSource : public Source {
 public:
  explicit TiffSource(const std::string& path) {
    path_ = path;
    const File file = File::open(path);
    TiffHandle tiff(file, "rcm");
    const std::string description = read_text(tiff, TIFFTAG_IMAGEDESCRIPTION);
    const ImagejDescription imagej(description);
    const std::array<double, 2> resolution{tiff.field(TIFFTAG_YRESOLUTION, 1.0F),
                                           tiff.field(TIFFTAG_XRESOLUTION, 1.0F)};
    format_ = TIFFIsBigTIFF(tiff.get()) != 0 ? "BigTIFF" : "TIFF";
    if (imagej.is_valid()) format_ = "ImageJ TIFF";
    if (is_ome(description)) format_ = "OME-TIFF";

    scan(tiff, imagej.is_valid() || is_ome(description));
    if (TIFFCurrentDirectory(tiff.get()) == 0) {
      const auto planes = read_array(tiff, metamorph_planes_tag);
      const int described = std::max(imagej.images(), tifffile_pages(description, pages_[0]));
      add_following_pages(tiff, planes ? planes->count : described);
    }
    if (imagej.is_valid()) imagej.arrange(pages_, resolution);
    if (is_ome(description)) {
      arrange_ome(description, std::filesystem::path(path).filename(), pages_);
    }
    arrange_undeclared(pages_);
  }

  /// A single directory, as an image of its own.
  TiffSource(const std::string& path, const TiffHandle& tiff, const Directory& directory)
      : directories_{directory} {
    path_ = path;
    pages_ = {describe_page(tiff, directory)};
  }

  [[nodiscard]] Metadata metadata(int page) const override {
    const Directory& directory = directories_[page];
    const OpenDirectory open(path_, directory);
    Metadata metadata = describe_metadata(open.tiff, directory);
    metadata.single_directory = directories_.back().pixel_shift > 0;
    if (directory.pixel_shift > 0) {
      metadata.texts.clear();
      metadata.arrays.clear();
    }
    if (TIFFIsByteSwapped(open.tiff.get()) != 0) swap_imagej_data(metadata);
    const auto mask = masks_.find(page);
    if (mask != masks_.end()) metadata.transparency = mask->second;
    return metadata;
  }

  [[nodiscard]] bool decodes_all_channels(int page) const override {
    const Directory& directory = directories_[page];
    const bool is_cheap = directory.compression == COMPRESSION_NONE && directory.samples <= 4;
    return directory.needs_rendering() || (!directory.planar && !is_cheap);
  }

  void decode(const Request& request, const RunSink& sink) const override {
    OpenDirectory open(path_, directories_[request.page]);
    decode_directory(open.tiff, directories_[request.page], request, sink);
  }

 private:
  /// In a `described` file every directory is a page, and a colour map is a lookup table.
  void scan(TiffHandle& tiff, bool described) {
    for (std::int64_t count = 1;; ++count) {
      check_page_count(count);
      const auto kind = tiff.field<std::uint32_t>(TIFFTAG_SUBFILETYPE, 0);
      const bool is_mask = (kind & FILETYPE_MASK) != 0;
      const bool is_overview = (kind & FILETYPE_REDUCEDIMAGE) != 0 && is_smaller(tiff);
      if (pages_.empty() || described || (!is_mask && !is_overview)) {
        directories_.push_back(read_directory(tiff, !described));
        pages_.push_back(describe_page(tiff, directories_.back()));
      } else if (!is_overview) {
        masks_[static_cast<int>(pages_.size()) - 1] =
            std::make_shared<TiffSource>(path_, tiff, read_directory(tiff, false));
      }
      if (TIFFLastDirectory(tiff.get()) != 0) break;
      tiff.check(TIFFReadDirectory(tiff.get()) != 0);
    }
    tiff.check(true);
  }

  /// Some writers flag every page as reduced; a real overview is smaller than its picture.
  [[nodiscard]] bool is_smaller(const TiffHandle& tiff) const {
    return !pages_.empty() &&
           (tiff.field<std::uint32_t>(TIFFTAG_IMAGEWIDTH, 0) < pages_.back().columns ||
            tiff.field<std::uint32_t>(TIFFTAG_IMAGELENGTH, 0) < pages_.back().rows);
  }

  /// Adds the pages that lie behind the pixels of a file's only directory.
  void add_following_pages(const TiffHandle& tiff, std::int64_t count) {
    const Directory first = directories_[0];
    if (count <= 1 || first.compression != COMPRESSION_NONE || first.tiled ||
        first.needs_rendering()) {
      return;
    }
    const std::uint64_t start = TIFFGetStrileOffset(tiff.get(), 0);
    const std::uint64_t page_bytes = first.rows * first.block_row_bytes() * first.planes();
    const std::uint64_t room = (first.offset > start ? first.offset : tiff.file().size()) - start;
    // Programs that save one page of a stack often keep the stack's description.
    if (room < page_bytes + 16) return;
    if (room / page_bytes < static_cast<std::uint64_t>(count)) {
      throw InputError(fmt::format("the stack is truncated: it holds {} of its {} images",
                                   room / page_bytes, count));
    }
    check_page_count(count);
    for (std::int64_t page = 1; page < count; ++page) {
      directories_.emplace_back(first).pixel_shift = page * page_bytes;
      pages_.push_back(pages_[0]);
    }
  }

  std::vector<Directory> directories_;
  std::map<int, std::shared_ptr<const Source>> masks_;
};

}  // namespace

std::unique_ptr<Source> open_tiff(const std::string& path) {
  return std::make_unique<TiffSource>(path);
}

}  // namespace vartile::io

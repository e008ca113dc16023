#include <fmt/core.h>

#include <algorithm>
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

StoredPage stored_page(const Directory& directory) {
  return {directory.rows, directory.columns, directory.samples, directory.planar,
          directory.photometric == PHOTOMETRIC_RGB};
}

bool has_subdirectories(const TiffHandle& tiff) {
  std::uint16_t count = 0;
  const std::uint64_t* offsets = nullptr;
  return TIFFGetField(tiff.get(), TIFFTAG_SUBIFD, &count, &offsets) != 0 && count > 0;
}

/// The maker's format that builds on TIFF, as its first directory shows; empty for none.
std::string dialect(const TiffHandle& tiff, const std::string& description) {
  constexpr std::array<std::pair<std::uint32_t, const char*>, 4> tags{
      {{34412, "Zeiss LSM"},
       {34361, "Olympus FluoView"},
       {65420, "Hamamatsu NDPI"},
       {TIFFTAG_DNGVERSION, "DNG"}}};
  constexpr std::array<std::pair<const char*, const char*>, 4> words{
      {{"Aperio ", "Aperio SVS"},
       {"<PerkinElmer-QPI", "PerkinElmer QPTIFF"},
       {"state.configPath", "ScanImage"},
       {"frameNumbers = ", "ScanImage"}}};
  for (const auto& [tag, name] : tags) {
    if (read_array(tiff, tag)) return name;
  }
  for (const auto& [word, name] : words) {
    if (description.find(word) != std::string::npos) return name;
  }
  return {};
}

class TiffSource : public Source {
 public:
  TiffSource() = default;

  TiffSource(const std::string& path, std::optional<double> no_data) {
    path_ = path;
    const File file = File::open(path);
    TiffHandle tiff(file, "rcm");
    const std::string description = read_text(tiff, TIFFTAG_IMAGEDESCRIPTION);
    const ImagejDescription imagej(description);
    const std::array<double, 2> resolution{tiff.field(TIFFTAG_YRESOLUTION, 1.0F),
                                           tiff.field(TIFFTAG_XRESOLUTION, 1.0F)};
    const auto unit = tiff.field<std::uint16_t>(TIFFTAG_RESOLUTIONUNIT, RESUNIT_NONE);
    format_ = TIFFIsBigTIFF(tiff.get()) != 0 ? "BigTIFF" : "TIFF";
    if (imagej.is_valid()) format_ = "ImageJ TIFF";
    if (is_ome(description)) format_ = ome_format;
    const bool described = imagej.is_valid() || format_ == ome_format;
    warn_of_unread_parts(tiff, described ? "" : dialect(tiff, description), no_data.has_value());

    const Scan found = scan(tiff, described, no_data);
    if (TIFFCurrentDirectory(tiff.get()) == 0) {
      const auto planes = read_array(tiff, metamorph_planes_tag);
      const int shaped = tifffile_pages(description, stored_page(directories_[0]));
      add_following_pages(tiff, planes ? planes->count : std::max(imagej.images(), shaped));
    }
    if (imagej.is_valid()) imagej.arrange(pages_, resolution, unit == RESUNIT_CENTIMETER, remarks_);
    if (format_ == ome_format) arrange_ome(description, {file_name(path)}, pages_);
    for (int last = found.trailing_overviews; last > 0 && !pages_.back().place.declared; --last) {
      pages_.pop_back();
      directories_.pop_back();
    }
    for (const auto& [page, shape] : found.shapes) {
      arrange_tifffile(shape, stored_page(directories_[page]), page, pages_, remarks_);
    }
    arrange_undeclared(pages_);
    // ImageJ saves an inverting lookup table as min-is-white, and tifffile every array of bools.
    // A converter to fax compression keeps their descriptions, but not their meaning.
    const bool holds_bools = !found.shapes.empty() && pages_[0].type.bits == 1;
    const bool is_fax = directories_[0].compression >= COMPRESSION_CCITTRLE &&
                        directories_[0].compression <= COMPRESSION_CCITTFAX4;
    for (Page& page : pages_)
      page.white_is_for_display = (imagej.is_valid() || holds_bools) && !is_fax;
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
    if (has_subdirectories(open.tiff)) {
      metadata.losses.insert(
          "leaves out the pyramid in the input's SubIFDs; bfconvert builds one anew");
    }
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
  bool transfer(Catalog& catalog) override {
    catalog(directories_);
    return true;
  }

  struct Scan {
    std::map<int, std::string> shapes;  ///< tifffile's descriptions, by page
    int trailing_overviews = 0;         ///< among the pages, since OME-XML may count them
  };

  /// In a `described` file, a colour map is a lookup table.
  Scan scan(TiffHandle& tiff, bool described, std::optional<double> no_data) {
    Scan found;
    for (std::int64_t count = 1;; ++count) {
      check_page_count(count);
      const auto kind = tiff.field<std::uint32_t>(TIFFTAG_SUBFILETYPE, 0);
      const bool is_overview = (kind & FILETYPE_REDUCEDIMAGE) != 0 && is_smaller(tiff);
      if ((kind & FILETYPE_MASK) != 0 && !pages_.empty()) {
        if ((kind & FILETYPE_REDUCEDIMAGE) == 0) attach_mask(tiff);
      } else if (!is_overview || format_ == ome_format) {
        const std::string text = described ? "" : read_text(tiff, TIFFTAG_IMAGEDESCRIPTION);
        if (is_tifffile_shape(text)) found.shapes[static_cast<int>(pages_.size())] = text;
        found.trailing_overviews = is_overview ? found.trailing_overviews + 1 : 0;
        directories_.push_back(read_directory(tiff, !described, no_data));
        pages_.push_back(describe_page(tiff, directories_.back()));
      }
      if (TIFFLastDirectory(tiff.get()) != 0) break;
      tiff.check(TIFFReadDirectory(tiff.get()) != 0);
    }
    tiff.check(true);
    return found;
  }

  void attach_mask(TiffHandle& tiff) {
    const Directory mask = read_directory(tiff, false);
    Page& page = pages_.back();
    if (mask.rows == page.rows && mask.columns == page.columns) {
      page.mask = std::make_shared<TiffSource>(path_, tiff, mask);
    } else if (remarks_.warnings.empty()) {
      remarks_.warnings.emplace_back(
          "its mask page has another size, and is passed over; give the unknown pixels with "
          "--mask");
    }
  }

  void warn_of_unread_parts(const TiffHandle& tiff, const std::string& dialect, bool has_no_data) {
    const bool is_reduced =
        (tiff.field<std::uint32_t>(TIFFTAG_SUBFILETYPE, 0) & FILETYPE_REDUCEDIMAGE) != 0;
    if (is_reduced && has_subdirectories(tiff)) {
      remarks_.warnings.emplace_back(
          "only its preview is read, not the image in its SubIFDs; export that as a plain TIFF");
    } else if (!dialect.empty()) {
      remarks_.warnings.push_back(
          fmt::format("{} metadata are not understood, so axes, levels and pixel sizes are "
                      "unknown; convert it to OME-TIFF or plain TIFF",
                      dialect));
    }
    if (!has_no_data &&
        read_text(tiff, tag::gdal_metadata).find("NODATA_VALUES") != std::string::npos) {
      remarks_.warnings.emplace_back(
          "its no-data colour (NODATA_VALUES) counts as data; give --nodata or --mask");
    }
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
};

}  // namespace

std::unique_ptr<Source> blank_tiff() {
  return std::make_unique<TiffSource>();
}

std::unique_ptr<Source> open_tiff(const std::string& path, std::optional<double> no_data) {
  return std::make_unique<TiffSource>(path, no_data);
}

}  // namespace vartile::io

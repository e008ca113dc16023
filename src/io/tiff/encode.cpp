#include "io/tiff/encode.hpp"

#include <numeric>

#include "io/tiff/strips.hpp"
#include "io/tiff/tags.hpp"

namespace vartile::io {
namespace {

constexpr std::uint64_t classic_limit = 0xFFFFFFFF;
constexpr std::uint64_t block_bytes = 4096;
/// Room that ImageJ's single directory gets for the settings, which are known only at the end.
constexpr std::uint64_t late_tag_bytes = 1 << 20;

/// An upper bound.
std::uint64_t directory_bytes(const OutputPage& page) {
  const std::uint64_t strips = (page.page.rows / strip_rows(page) + 1) * page.page.channels;
  std::uint64_t bytes = 1024 + 16 * strips + 2 * page.metadata.colour_map.size();
  for (const auto& text : page.metadata.texts) bytes += text.second.size();
  for (const auto& array : page.metadata.arrays) bytes += array.second.bytes.size();
  return bytes;
}

bool exceeds_classic(const std::vector<OutputPage>& pages, Compression compression) {
  std::uint64_t bytes = pages.back().end() - pages.front().start;
  // LZW turns 8 bits of noise into 12; the others add a little to each strip.
  if (compression != Compression::none) bytes += bytes / (compression == Compression::lzw ? 2 : 64);
  for (const OutputPage& page : pages) bytes += directory_bytes(page);
  return bytes + block_bytes > classic_limit;
}

/// ImageJ reads no BigTIFF, so a stack that came in its own form for large files leaves in it.
bool keeps_single_directory(const std::vector<OutputPage>& pages) {
  const OutputPage& first = pages.front();
  const auto description = first.metadata.texts.find(TIFFTAG_IMAGEDESCRIPTION);
  return first.metadata.single_directory && description != first.metadata.texts.end() &&
         description->second.rfind("ImageJ=", 0) == 0 &&
         first.end() - first.start < classic_limit / 2 && exceeds_classic(pages, Compression::none);
}

void set_colours(TiffHandle& tiff, const OutputPage& page) {
  const Metadata& metadata = page.metadata;
  if (metadata.states_photometric) tiff.set(TIFFTAG_PHOTOMETRIC, metadata.photometric);
  if (!metadata.colour_map.empty()) {
    const std::uint16_t* red = metadata.colour_map.data();
    const std::size_t count = metadata.colour_map.size() / 3;
    tiff.set(TIFFTAG_COLORMAP, red, red + count, red + 2 * count);
  }
  std::vector<std::uint16_t> extras = metadata.extra_samples;
  const int channels = page.page.channels;
  while (static_cast<int>(extras.size()) + colour_channels(metadata.photometric, channels) <
         channels) {
    extras.insert(extras.begin(), EXTRASAMPLE_UNSPECIFIED);
  }
  if (!extras.empty()) tiff.set(TIFFTAG_EXTRASAMPLES, int(extras.size()), extras.data());
}

/// Has libtiff write directories for strips of these `sizes` that lie in a row from `start`.
/// ImageJ relies on that: it never looks beyond the first directory.
void describe_strips(const File& file, const std::vector<OutputPage>& pages,
                     Compression compression, std::uint64_t start,
                     const std::vector<std::uint64_t>& sizes, bool single) {
  TiffHandle tiff(file, !single && exceeds_classic(pages, compression) ? "w8" : "w");
  if (!single) tiff.append_at(std::accumulate(sizes.begin(), sizes.end(), start));
  auto size = sizes.begin();
  for (const OutputPage& page : pages) {
    if (page.is_transparency) tiff.set(TIFFTAG_SUBFILETYPE, FILETYPE_MASK);
    set_strip_coding(tiff, page, compression);
    set_colours(tiff, page);
    write_tags(tiff, page.metadata);
    const std::size_t strips = strips_of(page).size();
    for (std::uint32_t strip = 0; strip < strips; start += *size++)
      tiff.adopt_strip(strip++, start, *size);
    tiff.check(TIFFWriteDirectory(tiff.get()) != 0);
    if (single) break;
  }
}

}  // namespace

std::uint64_t tiff_samples_start(const std::vector<OutputPage>& pages, Compression compression) {
  if (compression == Compression::none && keeps_single_directory(pages))
    return directory_bytes(pages[0]) / 16 * 16 + late_tag_bytes;
  constexpr std::uint64_t header_bytes = 16;
  return header_bytes;
}

std::vector<std::uint64_t> plain_strip_sizes(const std::vector<OutputPage>& pages) {
  std::vector<std::uint64_t> sizes;
  for (const OutputPage& page : pages) {
    for (const Strip& strip : strips_of(page))
      sizes.push_back(strip.rows * page.row_bytes() * strip_channels(page));
  }
  return sizes;
}

void complete_tiff(const File& file, const std::vector<OutputPage>& pages, Compression compression,
                   const std::vector<std::uint64_t>& sizes) {
  const bool plain = compression == Compression::none;
  describe_strips(file, pages, compression, tiff_samples_start(pages, compression), sizes,
                  plain && keeps_single_directory(pages));
}

}  // namespace vartile::io

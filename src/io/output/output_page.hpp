#pragma once

#include <cstdint>
#include <vector>

#include "io/file.hpp"
#include "io/metadata/metadata.hpp"
#include "io/page.hpp"
#include "io/samples.hpp"
#include "io/write_options.hpp"

namespace vartile::io {

/// How the values solved for `page` are stored. Min-is-white stays so if `keeps_polarity`.
Coding output_coding(const Page& page, const WriteOptions& options, bool keeps_polarity);

/// The bytes of the small files beside an output, by name.
using Sidecars = std::map<std::string, std::string>;

/// A page on its way out. Its samples wait in a file, unpacked, channel after channel.
struct OutputPage {
  Page page;  ///< with the output's sample type and no-data value
  Metadata metadata{};
  std::uint64_t start = 0;  ///< of the samples in that file
  bool is_transparency = false;

  [[nodiscard]] std::uint64_t row_bytes() const { return page.columns * unpacked_bytes(page.type); }
  [[nodiscard]] std::uint64_t offset(int channel, std::int64_t row) const {
    return start + (channel * page.rows + row) * row_bytes();
  }
  [[nodiscard]] std::uint64_t end() const { return offset(page.channels, 0); }
  /// Whether the samples wait in the very form of an uncompressed TIFF.
  [[nodiscard]] bool is_plain() const {
    return !is_packed(page.type) && (page.channels == 1 || metadata.planar);
  }
};

/// What every rank must know of an OutputPage.
struct PageLayout {
  std::uint64_t start;
  std::int64_t rows;
  std::int64_t columns;
  int channels;
  SampleType type;
  bool planar;
  bool is_transparency;
  bool keeps_polarity;  ///< it may stay min-is-white

  /// Without metadata.
  [[nodiscard]] OutputPage page() const {
    OutputPage bare{{rows, columns, channels, {}, type}, {}, start, is_transparency};
    bare.metadata.planar = planar;
    return bare;
  }
};

/// Loads `rows` rows with the samples of `channels` channels interleaved.
void load_rows(const File& samples, const OutputPage& page, int first_channel, int channels,
               std::int64_t first_row, std::int64_t rows, std::vector<Byte>& pixels);

}  // namespace vartile::io

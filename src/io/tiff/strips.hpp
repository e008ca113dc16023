#pragma once

// The strips of an output's pages, and their compression.

#include <vector>

#include "io/output/output_page.hpp"
#include "io/tiff/handle.hpp"
#include "parallel/communicator.hpp"

namespace vartile::io {

struct Strip {
  const OutputPage* page;
  int first_channel;
  std::int64_t first_row;
  std::int64_t rows;
};

int strip_channels(const OutputPage& page);
std::int64_t strip_rows(const OutputPage& page);

/// In the order of the file.
std::vector<Strip> strips_of(const OutputPage& page);

/// The strip as an uncompressed TIFF holds it.
void load_strip(const File& samples, const Strip& strip, std::vector<Byte>& bytes);

/// Sets the tags that say how the page's strips are coded.
void set_strip_coding(TiffHandle& tiff, const OutputPage& page, Compression compression);

/// Writes all strips to `file`, in a row from `start`, and returns their sizes. Ranks and
/// threads share the work, and the bytes are the same for any. Collective.
std::vector<std::uint64_t> write_strips(const Communicator& ranks, const File& file,
                                        std::uint64_t start, const std::vector<OutputPage>& pages,
                                        const File& samples, Compression compression);

}  // namespace vartile::io

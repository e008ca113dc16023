#pragma once

#include <cstdint>
#include <vector>

#include "io/output/output_page.hpp"

namespace vartile::io {

/// Where the samples of plain pages must start for `complete_tiff`.
std::uint64_t tiff_samples_start(const std::vector<OutputPage>& pages);

/// Makes an uncompressed TIFF of a file that holds the samples of plain pages, by adding the
/// header and directories around them.
void complete_tiff(const File& file, const std::vector<OutputPage>& pages);

/// Writes a TIFF of pages whose samples wait in another file.
void encode_tiff(const File& file, const std::vector<OutputPage>& pages, const File& samples,
                 Compression compression);

}  // namespace vartile::io

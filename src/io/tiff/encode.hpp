#pragma once

#include <cstdint>
#include <vector>

#include "io/output/output_page.hpp"

namespace vartile::io {

/// Where the strips must start for `complete_tiff`.
std::uint64_t tiff_samples_start(const std::vector<OutputPage>& pages, Compression compression);

/// Of pages whose samples wait in the very form of a TIFF.
std::vector<std::uint64_t> plain_strip_sizes(const std::vector<OutputPage>& pages);

/// Makes a TIFF of a file that holds strips of these sizes in a row, by adding the header and the
/// directories around them.
void complete_tiff(const File& file, const std::vector<OutputPage>& pages, Compression compression,
                   const std::vector<std::uint64_t>& sizes);

}  // namespace vartile::io

#pragma once

#include <vector>

#include "io/output/output_page.hpp"

namespace vartile::io {

/// Throws InputError unless one PNG file can hold `pages`.
void check_png_can_hold(const std::vector<OutputPage>& pages);

void encode_png(const File& file, const OutputPage& page, const File& samples);

}  // namespace vartile::io

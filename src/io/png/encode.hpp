#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "io/output/output_page.hpp"

namespace vartile::io {

/// Throws InputError unless one PNG file can hold `pages`.
void check_png_can_hold(const std::vector<OutputPage>& pages);

/// Adds what a PNG has no place for to the losses of `output`.
void note_png_losses(OutputPage& output, bool sidecar_has_no_data);

void encode_png(const File& file, const OutputPage& page, const File& samples);

/// The bytes of a PNG file for rows of red, green and blue.
std::string png_of_rgb(const std::vector<std::uint8_t>& rgb, std::int64_t columns);

}  // namespace vartile::io

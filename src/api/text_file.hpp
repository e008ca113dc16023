#pragma once

#include <string>

#include "vartile/settings.hpp"

// The small files beside the image: --report, --history and --preview.
namespace vartile::api {

/// Throws InputError if one cannot be written, or would replace another file of the job.
void check_text_files(const Settings& settings, const std::string& input,
                      const std::string& output);

/// Replaces the file whole or not at all. Devices and pipes, such as /dev/stdout, are written to.
void write_text_file(const std::string& path, const std::string& text);

}  // namespace vartile::api

#pragma once

#include <cstdint>
#include <string>

#include "io/page.hpp"

/// The JSON description of Python's tifffile, such as {"shape": [3, 20, 30]}.
namespace vartile::io {

bool is_tifffile_shape(const std::string& description);

/// How many pages like `page` a file holds that tifffile wrote with a single directory; else 1.
int tifffile_pages(const std::string& description, const Page& page);

/// The description for a copy in which each page has its directory.
std::string with_all_directories(std::string description);

}  // namespace vartile::io

#pragma once

#include <string>
#include <vector>

#include "io/source.hpp"

namespace vartile::io {

/// The files that an output path stands for.
struct Destination {
  std::string folder;
  std::vector<std::string> names;  ///< one for all pages, or one for each
  bool holds_slices = false;       ///< the path names `folder`, which may not exist yet
  bool replaces_input = false;
  std::vector<std::string> stale{};  ///< files in the folder that describe what is replaced
};

/// Throws InputError unless `path` is free, or a file that may be overwritten.
void check_replaceable(const std::string& path);

/// Follows symbolic links. `input` may be null. Throws InputError for a path that cannot be used.
Destination find_destination(const std::string& path, std::size_t pages, const Source* input);

}  // namespace vartile::io

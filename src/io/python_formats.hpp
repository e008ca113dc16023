#pragma once

// The formats that only the Python package's command takes, through their own libraries.

#include <optional>
#include <string>
#include <string_view>

namespace vartile::io {

struct PythonFile {
  std::string_view format;
  std::string_view extra;  ///< of the package, which brings the library
  std::string path;
  std::string part;  ///< the dataset or scene of FILE:/PART
};

/// By the name alone.
std::optional<PythonFile> python_file_named(const std::string& name);

/// What to do about a file of that format; nothing if Python does not take it either.
std::optional<std::string> refer_to_python(std::string_view format);

}  // namespace vartile::io

#include "io/output/destination.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <filesystem>
#include <set>

#include "io/file.hpp"
#include "io/python_formats.hpp"

namespace vartile::io {
namespace {

namespace fs = std::filesystem;

bool is_foreign_ending(const std::string& path) {
  static const std::set<std::string> endings{".jpg",  ".jpeg", ".jp2",  ".jxl", ".bmp", ".gif",
                                             ".webp", ".pgm",  ".ppm",  ".exr", ".npy", ".h5",
                                             ".nii",  ".dcm",  ".fits", ".mrc", ".raw", ".pdf"};
  return endings.count(ending(path)) > 0;
}

bool is_file_ending(const std::string& path) {
  static const std::set<std::string> endings{".tif", ".tiff", ".btf", ".tf8", ".png"};
  return endings.count(ending(path)) > 0 || is_foreign_ending(path);
}

std::vector<std::string> slice_names(std::size_t pages, const Source* input) {
  std::vector<std::string> names;
  if (input != nullptr) names = input->slice_names();
  for (std::string& name : names) {
    if (is_foreign_ending(name)) name = fs::path(name).replace_extension(".tif");
  }
  const std::size_t digits = std::max<std::size_t>(std::to_string(pages - 1).size(), 4);
  while (names.size() < pages)
    names.push_back(fmt::format("slice_{:0{}}.tif", names.size(), digits));
  if (std::set(names.begin(), names.end()).size() < pages) {
    throw InputError("two slices would get the same name");
  }
  return names;
}

fs::path without_links(const std::string& path) {
  std::error_code error;
  fs::path real = fs::weakly_canonical(fs::absolute(path), error);
  if (error) throw InputError(error.message());
  // A link to a file that does not exist yet is left unresolved above.
  if (fs::is_symlink(real, error))
    return without_links(real.parent_path() / fs::read_symlink(real));
  return real.has_filename() ? real : real.parent_path();
}

}  // namespace

// Renaming would replace anything, so it is asked what overwriting would allow.
void check_replaceable(const std::string& path) {
  std::error_code error;
  const fs::file_status status = fs::status(path, error);
  if (status.type() == fs::file_type::not_found) return;
  if (error) throw InputError(error.message());
  if (fs::is_directory(status)) throw InputError("it is a folder");
  if (!fs::is_regular_file(status)) throw InputError("it is not a regular file");
  if (access(path.c_str(), W_OK) != 0) throw InputError(system_cause());
}

Destination find_destination(const std::string& path, std::size_t pages, const Source* input) {
  if (path.empty()) throw InputError("the name is empty");
  if (const std::optional<PythonFile> file = python_file_named(path))
    throw InputError(refer_to_python(file->format).value());
  const fs::path real = without_links(path);
  std::error_code error;
  const bool from_folder = input != nullptr && !input->slice_names().empty();
  const bool names_folder = path.back() == '/' || fs::is_directory(real, error) ||
                            (from_folder && !is_file_ending(path) && !fs::exists(real, error));
  Destination destination;
  destination.replaces_input = input != nullptr && fs::equivalent(real, input->path(), error);
  if (names_folder) {
    if (pages == 1 && !from_folder)
      throw InputError("it names a folder, but the image is no stack");
    if (fs::exists(real, error) && !fs::is_directory(real, error)) {
      throw InputError("it is not a folder");
    }
    destination.folder = real;
    destination.names = slice_names(pages, input);
    destination.holds_slices = true;
    for (const std::string& name : destination.names) {
      with_context(name, [&] { check_replaceable(real / name); });
    }
    return destination;
  }
  if (is_foreign_ending(path)) {
    throw InputError(ending(path) + " files cannot be written; use .tif or .png");
  }
  check_replaceable(real);
  destination.folder = real.parent_path();
  destination.names = {real.filename()};
  return destination;
}

}  // namespace vartile::io

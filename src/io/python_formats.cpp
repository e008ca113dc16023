#include "io/python_formats.hpp"

#include <fmt/core.h>

#include <array>

#include "io/file.hpp"
#include "io/metadata/text.hpp"

namespace vartile::io {
namespace {

struct Format {
  std::string_view name;
  std::string_view extra;
  std::array<std::string_view, 6> endings;
};

constexpr Format zarr{"OME-Zarr", "zarr", {".zarr"}};
constexpr std::array formats{
    Format{"NIfTI", "nifti", {".nii", ".nii.gz"}},
    Format{"MRC", "mrc", {".mrc", ".mrcs", ".map", ".rec", ".st", ".ali"}},
    Format{"HDF5", "hdf5", {".h5", ".hdf5", ".hdf", ".nxs"}},
    zarr,
    Format{"Zeiss CZI", "czi", {".czi"}},
    Format{"Nikon ND2", "nd2", {".nd2"}},
    Format{"Leica LIF", "lif", {".lif"}},
};

bool ends_with(std::string_view text, std::string_view end) {
  return !end.empty() && text.size() >= end.size() && text.substr(text.size() - end.size()) == end;
}

}  // namespace

std::optional<PythonFile> python_file_named(const std::string& name) {
  const std::string lower = lower_case(name);
  for (const Format& format : formats) {
    for (const std::string_view end : format.endings) {
      if (ends_with(lower, end)) return PythonFile{format.name, format.extra, name, ""};
      const std::size_t at = end.empty() ? std::string::npos : lower.find(std::string(end) + ":/");
      if (at == std::string::npos) continue;
      const std::size_t colon = at + end.size();
      return PythonFile{format.name, format.extra, name.substr(0, colon), name.substr(colon + 2)};
    }
  }
  // A folder within a store, such as one field of a plate.
  if (lower.find(".zarr/") != std::string::npos && ending(name).empty())
    return PythonFile{zarr.name, zarr.extra, name, ""};
  return {};
}

std::optional<std::string> refer_to_python(std::string_view format) {
  for (const auto& [name, extra, endings] : formats) {
    if (name != format) continue;
    return fmt::format(
        "{} is not a supported format here; the Python package's command takes it as a {} file: "
        "pip install 'vartile[{}]', then python -m vartile",
        name, endings[0], extra);
  }
  return {};
}

}  // namespace vartile::io

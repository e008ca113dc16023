#include "io/output/sidecars.hpp"

#include <fmt/core.h>

#include <cctype>
#include <filesystem>
#include <set>

#include "io/metadata/gdal.hpp"

namespace vartile::io {
namespace {

std::string stem(const std::string& path) {
  return path.substr(0, path.size() - ending(path).size());
}

/// The endings of an image's world file, in the order of GDAL's search: .tfw, .tifw, .wld.
/// The last is shared by all images of one stem.
std::vector<std::string> world_endings(const std::string& image) {
  const std::string own = ending(image);
  if (own.size() < 3) return {".wld"};
  return {{'.', own[1], own.back(), 'w'}, own + 'w', ".wld"};
}

/// The first file with the stem of `image` and one of `endings` in either case; empty for none.
std::string find_beside(const std::string& image, const std::vector<std::string>& endings) {
  for (std::string tail : endings) {
    if (is_file(stem(image) + tail)) return stem(image) + tail;
    for (char& letter : tail) letter = static_cast<char>(std::toupper(Byte(letter)));
    if (is_file(stem(image) + tail)) return stem(image) + tail;
  }
  return {};
}

bool is_same_file(const std::string& left, const std::string& right) {
  std::error_code error;
  return std::filesystem::equivalent(left, right, error);
}

}  // namespace

void inherit_sidecars(const std::string& from, const std::string& to, const WriteOptions& options,
                      OutputPage& output, Sidecars& sidecars) {
  if (const std::string world = find_beside(from, world_endings(from)); !world.empty()) {
    const bool is_shared = is_same_file(world, find_beside(to, world_endings(to)));
    sidecars[file_name(is_shared ? world : stem(to) + world_endings(to)[0])] = read_sidecar(world);
  }
  if (const std::string aux = read_sidecar(from + aux_suffix); !aux.empty()) {
    sidecars[file_name(to) + aux_suffix] = update_aux(aux, output.page.no_data, options.content);
  }
  // A mask that is to change becomes a page of the output instead.
  if (output.page.mask && output.page.mask->path() != from && !options.reveals_filled) {
    sidecars[file_name(to) + mask_suffix] = read_sidecar(output.page.mask->path());
    output.page.mask.reset();
  }
  // Other kinds of files share these, so one beside the output is not ours to replace.
  const std::vector<std::string> shared{".prj", ".tab", ".rpb", "_rpc.txt"};
  if (const std::string other = find_beside(from, shared);
      !other.empty() && find_beside(to, shared).empty()) {
    output.metadata.losses.insert(
        fmt::format("gets no {} file like the input's; copy that by hand", ending(other)));
  }
}

Destination with_sidecars(Destination destination, const Sidecars& sidecars, const Source* input) {
  const std::string folder = destination.folder + '/';
  std::set<std::string> stale;
  for (const std::string& name : destination.names) {
    for (const char* suffix :
         {aux_suffix, mask_suffix, ".ovr", ".ovr.aux.xml", ".msk.ovr", ".msk.aux.xml"}) {
      if (is_file(folder + name + suffix)) stale.insert(name + suffix);
    }
    const std::string world =
        is_file(folder + name) ? find_beside(folder + name, world_endings(name)) : "";
    if (!world.empty() && ending(world) != ".wld") stale.insert(file_name(world));
  }
  for (const auto& sidecar : sidecars) {
    const std::string& name = sidecar.first;
    with_context(name, [&] { check_replaceable(folder + name); });
    destination.names.push_back(name);
  }
  for (const std::string& name : stale) {
    const bool is_input = input != nullptr && is_same_file(folder + name, input->path());
    if (sidecars.count(name) == 0 && !is_input) destination.stale.push_back(name);
  }
  return destination;
}

}  // namespace vartile::io

#include "io/metadata/tifffile.hpp"

#include <algorithm>
#include <string_view>

#include "io/metadata/text.hpp"

namespace vartile::io {
namespace {

constexpr std::string_view shape_key = R"("shape": [)";
constexpr std::string_view single_directory = R"("truncated": true)";

}  // namespace

bool is_tifffile_shape(const std::string& description) {
  return description[0] == '{' && description.find(shape_key) != std::string::npos;
}

int tifffile_pages(const std::string& description, const Page& page) {
  if (!is_tifffile_shape(description) || description.find(single_directory) == std::string::npos) {
    return 1;
  }
  std::string_view sizes = description;
  sizes.remove_prefix(sizes.find(shape_key) + shape_key.size());
  sizes = sizes.substr(0, sizes.find(']'));
  double samples = 1;
  while (!sizes.empty()) {
    const std::string_view size = sizes.substr(0, sizes.find(','));
    samples = std::min(samples * parse_count(size, 0), 0x1p100);
    sizes.remove_prefix(std::min(size.size() + 1, sizes.size()));
  }
  const double pages = samples / page.channels / static_cast<double>(page.rows * page.columns);
  return static_cast<int>(std::clamp(pages, 1.0, max_pages + 1.0));
}

std::string with_all_directories(std::string description) {
  const std::size_t start = description.find(single_directory);
  if (start == std::string::npos) return description;
  return description.replace(start, single_directory.size(), R"("truncated": false)");
}

}  // namespace vartile::io

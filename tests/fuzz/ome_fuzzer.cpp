#include "fuzz.hpp"
#include "io/metadata/gdal.hpp"
#include "io/metadata/ome.hpp"
#include "io/metadata/tifffile.hpp"

using namespace vartile::io;

void vartile::fuzz(const std::string& input) {
  update_gdal_metadata(input, Content::mask);
  require(tifffile_pages(R"({"shape": [)" + input + R"(, "truncated": true)", {2, 2}) >= 1);
  if (!is_ome(input)) return;
  update_ome(input, {"a.tif", "b.tif", float32_type, false});
  std::vector<Page> pages(12, {2, 2});
  pages.resize(14, {3, 3, 3});
  arrange_ome(input, "a.tif", pages);
  require_sound_groups(pages);
}

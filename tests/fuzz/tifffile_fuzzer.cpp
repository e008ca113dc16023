#include "fuzz.hpp"
#include "io/metadata/tifffile.hpp"

using namespace vartile::io;

/// Reads the text as the description of grey pages, and of one or many of planar RGBA.
void vartile::fuzz(const std::string& input) {
  if (!is_tifffile_shape(input)) return;
  require(tifffile_pages(update_tifffile(input, {2, 3, 3}), {2, 3}) == 1);
  for (const StoredPage stored : {StoredPage{2, 3}, {2, 3, 4, true, true}}) {
    require(tifffile_pages(input, stored) >= 1);
    for (const int count : {1, 12}) {
      std::vector<Page> pages(count,
                              {2, 3, stored.samples, std::vector<int>(stored.is_rgb ? 1 : 0, 3)});
      Remarks remarks;
      arrange_tifffile(input, stored, 0, pages, remarks);
      require_sound_groups(pages);
    }
  }
}

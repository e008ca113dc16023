#include "fuzz.hpp"
#include "io/metadata/ome.hpp"

using namespace vartile::io;

/// Reads the XML as that of a file, of its master and of a folder, and describes a copy.
void vartile::fuzz(const std::string& input) {
  if (!is_ome(input)) return;
  require(ome_master(input).find('/') == std::string::npos);
  const std::string adopted = with_identity_of("<OME UUID='urn:uuid:1'/>", input);
  for (const std::vector<std::string>& files :
       {std::vector<std::string>{"a.tif"}, {"a.tif", "b.tif", "c.tif"}}) {
    std::vector<Page> pages(files.size() == 1 ? 12 : 2, {2, 2});
    pages.push_back({3, 3, 3});
    arrange_ome(files.size() == 1 ? adopted : input, files, pages);
    require(!is_ome_set(update_ome(input, {"a.tif", "d.tif", float32_type, false}, pages)));
    require_sound_groups(pages);
  }
}

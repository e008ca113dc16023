#include "fuzz.hpp"
#include "io/metadata/gdal.hpp"

using namespace vartile::io;

/// Reads the text as GDAL's two tags and as an .aux.xml file.
void vartile::fuzz(const std::string& input) {
  update_gdal_metadata(input, Content::mask);
  const double stored = storable_no_data(parse_no_data(input), uint8_type).value_or(0);
  require(stored >= 0 && stored <= 255);
  for (const double value : aux_no_data(update_aux(input, 7, Content::intensities)))
    require(value == 7);
  require(aux_no_data(update_aux(input, {}, Content::mask)).empty());
}

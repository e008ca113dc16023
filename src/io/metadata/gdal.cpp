#include "io/metadata/gdal.hpp"

#include <cmath>
#include <string_view>

#include "io/metadata/text.hpp"
#include "io/metadata/xml.hpp"
#include "io/samples.hpp"

namespace vartile::io {

std::optional<double> parse_no_data(const std::string& text, SampleType type) {
  const std::optional<double> value = parse_number(text);
  if (!value) return {};
  const double nearest = nearest_value(*value, type);
  return type.number == Number::floating || nearest == *value ? std::optional(nearest)
                                                              : std::nullopt;
}

std::string update_gdal_metadata(const std::string& xml, Content content) {
  pugi::xml_document document;
  if (!load_xml(document, xml)) return xml;
  pugi::xml_node root = document.document_element();
  bool changed = false;
  for (const pugi::xml_node item : children_named(root, "Item")) {
    const std::string_view name = item.attribute("name").value();
    const std::string_view role = item.attribute("role").value();
    const std::string_view domain = item.attribute("domain").value();
    const bool describes_values = role == "scale" || role == "offset" || role == "unittype";
    if (name.rfind("STATISTICS_", 0) == 0 || domain == "IMAGE_STRUCTURE" ||
        (content == Content::mask && (describes_values || name == "NODATA_VALUES"))) {
      changed = root.remove_child(item);
    }
  }
  return changed ? to_text(document) : xml;
}

}  // namespace vartile::io

#include "io/metadata/gdal.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <string_view>

#include "io/metadata/text.hpp"
#include "io/metadata/xml.hpp"
#include "io/samples.hpp"

namespace vartile::io {
namespace {

bool is_outdated(std::string_view item, std::string_view domain, Content content) {
  return item.rfind("STATISTICS_", 0) == 0 || domain == "IMAGE_STRUCTURE" ||
         (content == Content::mask && item == "NODATA_VALUES");
}

void remove_outdated_items(pugi::xml_node owner, Content content) {
  for (pugi::xml_node list : children_named(owner, "Metadata")) {
    for (const pugi::xml_node item : children_named(list, "MDI")) {
      if (is_outdated(item.attribute("key").value(), list.attribute("domain").value(), content)) {
        list.remove_child(item);
      }
    }
  }
}

}  // namespace

std::optional<double> parse_no_data(std::string text) {
  std::replace(text.begin(), text.end(), ',', '.');
  // In GDAL's 15 digits, the largest double is rounded up to one that does not exist.
  if (text.find("1.79769313486232") <= 1 && text.find("+308") != std::string::npos) {
    return std::numeric_limits<double>::max() * (text[0] == '-' ? -1 : 1);
  }
  return parse_number(text);
}

std::optional<double> storable_no_data(std::optional<double> value, SampleType type) {
  if (!value) return {};
  if (type.number == Number::floating) return nearest_value(*value, type);
  const Range range = default_range(type);
  if (!(*value >= range.low && *value <= range.high)) return {};
  return nearest_value(std::trunc(*value), type);  // GDAL cuts off a fraction
}

std::vector<double> aux_no_data(const std::string& xml) {
  std::vector<double> values;
  pugi::xml_document document;
  if (!load_xml(document, xml)) return values;
  for (const pugi::xml_node band : children_named(document.document_element(), "PAMRasterBand")) {
    const std::optional<double> value = parse_no_data(band.child_value("NoDataValue"));
    const auto is_same = [&](double other) { return same_number(other, *value); };
    if (value && std::none_of(values.begin(), values.end(), is_same)) values.push_back(*value);
  }
  return values;
}

std::string update_aux(const std::string& xml, std::optional<double> no_data, Content content) {
  pugi::xml_document document;
  if (!load_xml(document, xml)) return xml;
  remove_outdated_items(document.document_element(), content);
  for (pugi::xml_node band : children_named(document.document_element(), "PAMRasterBand")) {
    remove_outdated_items(band, content);
    remove_children(band, {"Histograms"});
    if (content == Content::mask) {
      remove_children(band, {"Offset", "Scale", "UnitType", "ColorTable", "CategoryNames",
                             "GDALRasterAttributeTable"});
    }
    if (band.child("NoDataValue").empty()) continue;
    remove_children(band, {"NoDataValue"});
    if (no_data) band.append_child("NoDataValue").text() = fmt::format("{}", *no_data).c_str();
  }
  return to_text(document);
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
    if (is_outdated(name, domain, content) || (content == Content::mask && describes_values)) {
      changed = root.remove_child(item);
    }
  }
  return changed ? to_text(document) : xml;
}

}  // namespace vartile::io

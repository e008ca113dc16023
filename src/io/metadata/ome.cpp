#include "io/metadata/ome.hpp"

#include <algorithm>
#include <set>

#include "io/metadata/text.hpp"
#include "io/metadata/xml.hpp"

namespace vartile::io {
namespace {

using Node = pugi::xml_node;

Node first_named(Node parent, std::string_view name) {
  const std::vector<Node> found = children_named(parent, name);
  return found.empty() ? Node() : found[0];
}

int count_of(Node node, const std::string& attribute, int fallback) {
  return parse_count(node.attribute(attribute.c_str()).value(), fallback);
}

/// The Pixels elements of a document, and which of their TiffData lie in its own file.
class Ome {
 public:
  Ome(const std::string& xml, std::string file_name) : file_name_(std::move(file_name)) {
    if (!load_xml(document_, xml)) return;
    std::set<std::string> files;
    for (const Node image : children_named(document_.document_element(), "Image")) {
      series_.push_back(first_named(image, "Pixels"));
      for (const Node data : children_named(series_.back(), "TiffData")) {
        files.insert(first_named(data, "UUID").child_value());
      }
    }
    is_set_ = files.size() > 1;
  }

  [[nodiscard]] const pugi::xml_document& document() const { return document_; }
  [[nodiscard]] const std::vector<Node>& series() const { return series_; }
  [[nodiscard]] bool is_set() const { return is_set_; }

  [[nodiscard]] bool is_here(Node data) const {
    const Node file = first_named(data, "UUID");
    if (!is_set_ || file.empty()) return true;
    const std::string_view own = document_.document_element().attribute("UUID").value();
    return own.empty() ? file_name_ == file.attribute("FileName").value()
                       : own == file.child_value();
  }

 private:
  std::string file_name_;
  pugi::xml_document document_;
  std::vector<Node> series_;
  bool is_set_ = false;
};

std::optional<Spacing> spacing_of(Node pixels) {
  Spacing lengths{};
  std::array<std::string_view, 3> units;
  for (std::size_t axis = 0; axis < lengths.size(); ++axis) {
    const std::string name = std::string("PhysicalSize") + "ZYX"[axis];
    lengths[axis] = parse_number(pixels.attribute(name.c_str()).value()).value_or(0);
    units[axis] = pixels.attribute((name + "Unit").c_str()).as_string("µm");
  }
  return make_spacing(lengths, units);
}

/// Walks through the planes of a series in its dimension order.
class PlaneWalk {
 public:
  PlaneWalk(Node pixels, Node data, int samples) {
    const std::string_view order = pixels.attribute("DimensionOrder").value();
    constexpr std::string_view usual = "XYZCT";
    const bool is_valid =
        std::is_permutation(order.begin(), order.end(), usual.begin(), usual.end()) &&
        order.substr(0, 2) == "XY";
    order_ = (is_valid ? order : usual).substr(2);
    for (std::size_t i = 0; i < order_.size(); ++i) {
      // SizeC counts samples, while a page holds all samples of its channel.
      const int size = count_of(pixels, std::string("Size") + order_[i], 1);
      sizes_[i] = std::max(order_[i] == 'C' ? size / samples : size, 1);
      at_[i] = count_of(data, std::string("First") + order_[i], 0);
      done_ = done_ || at_[i] >= sizes_[i];
    }
  }

  [[nodiscard]] bool done() const { return done_; }

  Place take(int series) {
    Place place{series, 0, 0, 0, true};
    for (std::size_t i = 0; i < at_.size(); ++i) {
      if (order_[i] == 'C') place.channel = at_[i];
      if (order_[i] == 'Z') place.slice = at_[i];
      if (order_[i] == 'T') place.time = at_[i];
    }
    done_ = true;
    for (std::size_t i = 0; i < at_.size() && done_; ++i) {
      at_[i] = (at_[i] + 1) % sizes_[i];
      done_ = at_[i] == 0;
    }
    return place;
  }

 private:
  std::string_view order_;
  std::array<int, 3> sizes_{};
  std::array<int, 3> at_{};
  bool done_ = false;
};

std::string type_name(SampleType type) {
  if (type == float32_type) return "float";
  return type == float64_type ? "double" : name(type);
}

}  // namespace

bool is_ome(const std::string& description) {
  const std::size_t end = description.find_last_not_of(" \t\r\n");
  if (end != std::string::npos && end >= 3 && description.compare(end - 3, 4, "OME>") == 0) {
    return true;
  }
  return description.rfind("<?xml", 0) == 0 && description.find("<OME") != std::string::npos;
}

void arrange_ome(const std::string& xml, const std::string& file_name, std::vector<Page>& pages) {
  const Ome ome(xml, file_name);
  const auto page_count = static_cast<int>(pages.size());
  int series = 0;
  int page = 0;
  for (const Node pixels : ome.series()) {
    const std::optional<Spacing> spacing = spacing_of(pixels);
    std::vector<Node> blocks = children_named(pixels, "TiffData");
    if (blocks.empty()) blocks.emplace_back();
    const Page* first = nullptr;
    std::set<std::array<int, 3>> taken;
    for (const Node data : blocks) {
      if (!ome.is_here(data)) continue;
      page = count_of(data, "IFD", page);
      if (page >= page_count) continue;
      int left = count_of(data, "PlaneCount", data.attribute("IFD").empty() ? page_count : 1);
      if (first == nullptr) first = &pages[page];
      for (PlaneWalk walk(pixels, data, first->channels);
           !walk.done() && left > 0 && page < page_count; --left, ++page) {
        if (pages[page].place.declared || !same_shape(pages[page], *first)) break;
        const Place place = walk.take(series);
        if (!taken.insert({place.channel, place.slice, place.time}).second) break;
        pages[page].place = place;
        pages[page].spacing = spacing;
      }
    }
    series += first != nullptr ? 1 : 0;
  }
}

std::string update_ome(const std::string& xml, const OmeChange& change) {
  const Ome ome(xml, change.old_name);
  if (ome.is_set() && change.new_name != change.old_name) return {};
  bool changed = false;
  const auto set = [&](Node node, const char* name, const std::string& value) {
    pugi::xml_attribute attribute = node.attribute(name);
    if (!attribute.empty() && value != attribute.value()) {
      changed = attribute.set_value(value.c_str());
    }
  };
  for (Node pixels : ome.series()) {
    set(pixels, "BigEndian", "false");
    if (change.type) {
      set(pixels, "Type", type_name(*change.type));
      set(pixels, "PixelType", type_name(*change.type));
    }
    if (change.type || !change.keeps_values) {
      changed = pixels.remove_attribute("SignificantBits") || changed;
    }
    for (const Node data : children_named(pixels, "TiffData")) {
      if (!ome.is_set()) set(first_named(data, "UUID"), "FileName", change.new_name);
    }
  }
  return changed ? to_text(ome.document()) : xml;
}

}  // namespace vartile::io

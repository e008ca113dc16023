#include "io/metadata/ome.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "io/file.hpp"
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

std::string_view uuid_of(Node data) {
  return trimmed(first_named(data, "UUID").text().get());
}

std::string file_of(Node data) {
  return file_name(first_named(data, "UUID").attribute("FileName").value());
}

/// The Pixels elements of a document, and the files that their TiffData lie in.
class Ome {
 public:
  explicit Ome(const std::string& xml) {
    if (!load_xml(document_, xml)) document_.reset();
    for (const Node image : children_named(root(), "Image")) {
      series_.push_back(first_named(image, "Pixels"));
      for (const Node data : children_named(series_.back(), "TiffData")) {
        files_.insert(uuid_of(data).empty() ? file_of(data) : std::string(uuid_of(data)));
      }
    }
  }

  [[nodiscard]] Node root() const { return document_.document_element(); }
  [[nodiscard]] std::string text() const { return root().empty() ? "" : to_text(document_); }
  [[nodiscard]] std::string uuid() const {
    return std::string(trimmed(root().attribute("UUID").value()));
  }
  [[nodiscard]] Node pointer() const { return first_named(root(), "BinaryOnly"); }
  [[nodiscard]] const std::vector<Node>& series() const { return series_; }
  [[nodiscard]] bool is_set() const { return files_.size() > 1; }

  /// Whether `data` lies in the document's own file, which is called `name`.
  [[nodiscard]] bool is_here(Node data, const std::string& name) const {
    if (!is_set() || first_named(data, "UUID").empty()) return true;
    const std::string own = uuid();
    return own.empty() || files_.count(own) == 0 ? name == file_of(data) : own == uuid_of(data);
  }

 private:
  pugi::xml_document document_;
  std::vector<Node> series_;
  std::set<std::string> files_;
};

std::optional<Spacing> spacing_of(Node pixels, Spacing& voxel) {
  Spacing lengths{};
  std::array<std::string_view, 3> units;
  for (std::size_t axis = 0; axis < lengths.size(); ++axis) {
    const std::string name = std::string("PhysicalSize") + "ZYX"[axis];
    lengths[axis] = parse_number(pixels.attribute(name.c_str()).value()).value_or(0);
    units[axis] = pixels.attribute((name + "Unit").c_str()).as_string("µm");
    voxel[axis] = std::max(lengths[axis], 0.0) * metres(units[axis]).value_or(0);
  }
  return make_spacing(lengths, units);
}

double positive(Node node, const char* attribute) {
  return std::max(parse_number(node.attribute(attribute).value()).value_or(0), 0.0);
}

/// The one that the image refers to, or else the document's only one.
Node objective_of(Node image) {
  const std::string_view id = first_named(image, "ObjectiveSettings").attribute("ID").value();
  std::vector<Node> all;
  for (const Node instrument : children_named(image.parent(), "Instrument")) {
    for (const Node objective : children_named(instrument, "Objective")) {
      if (id == objective.attribute("ID").value()) return objective;
      all.push_back(objective);
    }
  }
  return all.size() == 1 ? all[0] : Node();
}

/// For each channel that the XML lists, and last for any other.
std::vector<StatedOptics> optics_of(Node pixels) {
  static const std::map<std::string_view, double> immersions{
      {"Air", 1}, {"Water", 1.333}, {"WaterDipping", 1.333}, {"Glycerol", 1.47}, {"Oil", 1.515}};
  const Node objective = objective_of(pixels.parent());
  StatedOptics common{
      positive(objective, "LensNA"), 0,
      positive(first_named(pixels.parent(), "ObjectiveSettings"), "RefractiveIndex")};
  const auto immersion = immersions.find(objective.attribute("Immersion").value());
  if (common.index == 0 && immersion != immersions.end()) common.index = immersion->second;
  std::vector<StatedOptics> all;
  for (const Node channel : children_named(pixels, "Channel")) {
    StatedOptics& optics = all.emplace_back(common);
    const std::string_view unit = channel.attribute("EmissionWavelengthUnit").as_string("nm");
    optics.wavelength = positive(channel, "EmissionWavelength") * (metres(unit).value_or(0) / 1e-9);
    const std::string_view mode = channel.attribute("AcquisitionMode").value();
    optics.is_confocal = mode.find("Confocal") != std::string_view::npos;
  }
  all.push_back(common);
  return all;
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
    for (std::size_t i = 0; i < at_.size(); ++i) place.along(axis_named(order_[i])) = at_[i];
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

/// Whether XML can hold `text`: UTF-8 without control characters.
bool is_xml_text(std::string_view text) {
  int pending = 0;
  for (const unsigned char byte : text) {
    const bool continues = byte >> 6 == 2;
    if (byte < ' ' || byte > 0xF4 || byte >> 1 == 0x60 || continues != (pending > 0)) return false;
    pending = continues ? pending - 1 : int{byte >= 0xC0} + int{byte >= 0xE0} + int{byte >= 0xF0};
  }
  return pending == 0;
}

void set_number(Node node, const std::string& name, std::size_t value) {
  if (node.attribute(name.c_str()).empty()) node.append_attribute(name.c_str());
  node.attribute(name.c_str()) = value;
}

/// Cuts a series down to the channels, slices and time points of `members`, among `pages`.
void keep_only(Node pixels, const std::vector<int>& members, const std::vector<Page>& pages) {
  std::map<char, std::map<int, std::size_t>> numbers;  // the new index for each old one
  for (const char axis : {'C', 'Z', 'T'}) {
    for (const int page : members)
      numbers[axis][Place(pages[page].place).along(axis_named(axis))] = 0;
    std::size_t count = 0;
    for (auto& number : numbers[axis]) number.second = count++;
    set_number(pixels, std::string("Size") + axis,
               count * (axis == 'C' ? pages[members[0]].channels : 1));
  }
  int index = 0;
  for (const Node channel : children_named(pixels, "Channel")) {
    if (numbers['C'].count(index++) == 0) pixels.remove_child(channel);
  }
  for (const Node plane : children_named(pixels, "Plane")) {
    bool stays = true;
    for (const auto& [axis, renumbered] : numbers) {
      const auto found = renumbered.find(count_of(plane, std::string("The") + axis, 0));
      stays = stays && found != renumbered.end();
      if (stays) set_number(plane, std::string("The") + axis, found->second);
    }
    if (!stays) pixels.remove_child(plane);
  }
  const std::vector<Node> earlier = children_named(pixels, "TiffData");
  if (earlier.empty()) return;
  for (const int page : members) {
    const Node data = pixels.insert_child_before(earlier[0].name(), earlier[0]);
    set_number(data, "IFD", page);
    set_number(data, "PlaneCount", 1);
    for (const auto& [axis, renumbered] : numbers) {
      set_number(data, std::string("First") + axis,
                 renumbered.at(Place(pages[page].place).along(axis_named(axis))));
    }
  }
  for (const Node data : earlier) pixels.remove_child(data);
}

/// Makes the XML of a set describe one file with `pages`. False if it describes none of them.
bool leave_set(const Ome& ome, const std::vector<Page>& pages) {
  std::map<std::size_t, std::vector<int>> members;
  for (int page = 0; page < static_cast<int>(pages.size()); ++page) {
    if (pages[page].place.declared) members[pages[page].place.series].push_back(page);
  }
  Node root = ome.root();
  const std::vector<Node> images = children_named(root, "Image");
  for (std::size_t series = 0; series < images.size(); ++series) {
    if (members.count(series) > 0) {
      keep_only(ome.series()[series], members[series], pages);
    } else {
      root.remove_child(images[series]);
    }
  }
  // These would refer to the images that are gone.
  if (members.size() < images.size())
    remove_children(root, {"Project", "Dataset", "Folder", "Screen", "Plate"});
  root.remove_attribute("UUID");
  return !members.empty();
}

}  // namespace

bool is_ome(const std::string& description) {
  const std::size_t end = description.find_last_not_of(" \t\r\n");
  if (end != std::string::npos && end >= 3 && description.compare(end - 3, 4, "OME>") == 0) {
    return true;
  }
  return description.rfind("<?xml", 0) == 0 && description.find("<OME") != std::string::npos;
}

bool is_ome_set(const std::string& xml) {
  return Ome(xml).is_set();
}

std::string ome_master(const std::string& xml) {
  if (xml.find("BinaryOnly") == std::string::npos) return {};
  return file_name(Ome(xml).pointer().attribute("MetadataFile").value());
}

bool is_ome_companion(const std::string& name) {
  return ending(name) == ".ome" || ending(name) == ".xml";
}

std::string with_identity_of(const std::string& own, const std::string& master) {
  const Ome ome(master);
  ome.root().remove_attribute("UUID");
  const std::string uuid = Ome(own).uuid();
  if (!uuid.empty()) ome.root().append_attribute("UUID") = uuid.c_str();
  return ome.text();
}

void arrange_ome(const std::string& xml, const std::vector<std::string>& files,
                 std::vector<Page>& pages) {
  const Ome ome(xml);
  std::map<std::string, int> slices;
  for (const std::string& file : files) slices.emplace(file, slices.size());
  int series = 0;
  int page = 0;
  for (const Node pixels : ome.series()) {
    Spacing voxel{};
    const std::optional<Spacing> spacing = spacing_of(pixels, voxel);
    const std::vector<StatedOptics> optics = optics_of(pixels);
    std::vector<Node> blocks = children_named(pixels, "TiffData");
    if (blocks.empty()) blocks.emplace_back();
    const Page* first = nullptr;
    std::set<std::array<int, 3>> taken;
    for (const Node data : blocks) {
      auto end = static_cast<int>(pages.size());
      if (files.size() > 1) {
        const auto slice = slices.find(file_of(data));
        if (slice == slices.end()) continue;
        page = slice->second;
        end = page + 1;
      } else {
        if (!ome.is_here(data, files[0])) continue;
        page = count_of(data, "IFD", page);
      }
      if (page >= end) continue;
      int left = count_of(data, "PlaneCount", data.attribute("IFD").empty() ? end : 1);
      if (first == nullptr) first = &pages[page];
      for (PlaneWalk walk(pixels, data, first->channels); !walk.done() && left > 0 && page < end;
           --left, ++page) {
        if (pages[page].place.declared || !same_shape(pages[page], *first)) break;
        const Place place = walk.take(series);
        if (!taken.insert({place.channel, place.slice, place.time}).second) break;
        pages[page].place = place;
        pages[page].spacing = spacing;
        pages[page].voxel = voxel;
        pages[page].optics = optics[std::min<std::size_t>(place.channel, optics.size() - 1)];
      }
    }
    ++series;
  }
}

std::string update_ome(const std::string& xml, const OmeChange& change,
                       const std::vector<Page>& pages) {
  const Ome ome(xml);
  // Bio-Formats would follow the pointer, and show the input.
  if (!ome.pointer().empty()) return {};
  bool changed = false;
  const auto set = [&](Node node, const char* name, const std::string& value) {
    pugi::xml_attribute attribute = node.attribute(name);
    if (attribute.empty() || value == attribute.value()) return false;
    return changed = is_xml_text(value) ? attribute.set_value(value.c_str())
                                        : node.remove_attribute(attribute);
  };
  for (Node pixels : ome.series()) {
    set(pixels, "BigEndian", "false");
    const bool retyped = change.type && set(pixels, "Type", type_name(*change.type));
    if (change.type) set(pixels, "PixelType", type_name(*change.type));
    if (retyped || !change.keeps_values) {
      changed = pixels.remove_attribute("SignificantBits") || changed;
    }
    for (const Node data : children_named(pixels, "TiffData")) {
      if (!ome.is_set()) set(first_named(data, "UUID"), "FileName", change.new_name);
    }
  }
  if (ome.is_set() && change.new_name != change.old_name)
    return leave_set(ome, pages) ? ome.text() : "";
  return changed ? ome.text() : xml;
}

}  // namespace vartile::io

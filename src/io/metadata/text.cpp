#include "io/metadata/text.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>

namespace vartile::io {

std::string_view trimmed(std::string_view text) {
  constexpr std::string_view space = " \t\r\n";
  text.remove_prefix(std::min(text.find_first_not_of(space), text.size()));
  return text.substr(0, text.find_last_not_of(space) + 1);
}

std::optional<double> metres(std::string_view unit) {
  // ImageJ writes letters beyond ASCII in Latin-1, or escaped.
  static const std::map<std::string_view, double> units{
      {"km", 1e3},        {"kilom", 1e3},      {"m", 1},           {"dm", 0.1},
      {"cm", 1e-2},       {"centim", 1e-2},    {"mm", 1e-3},       {"millim", 1e-3},
      {"um", 1e-6},       {"microm", 1e-6},    {"micron", 1e-6},   {"µm", 1e-6},
      {"μm", 1e-6},       {"\xB5m", 1e-6},     {"\\u00b5m", 1e-6}, {"\\u03bcm", 1e-6},
      {"nm", 1e-9},       {"nanom", 1e-9},     {"Å", 1e-10},       {"\xC5", 1e-10},
      {"\\u00c5", 1e-10}, {"angstrom", 1e-10}, {"pm", 1e-12},      {"picom", 1e-12},
      {"in", 0.0254},     {"inch", 0.0254},    {"inche", 0.0254}};
  std::string name = lower_case(std::string(trimmed(unit)));
  if (name.size() > 3 && name.back() == 's') name.pop_back();
  const std::size_t word = std::min(name.find("meter"), name.find("metre"));
  if (word != std::string::npos && word + 5 == name.size()) name.resize(word + 1);
  const auto found = units.find(name);
  return found == units.end() ? std::nullopt : std::optional(found->second);
}

std::string lower_case(std::string text) {
  for (char& letter : text) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return text;
}

std::optional<double> parse_number(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t\r\n+");
  if (first == std::string_view::npos) return {};
  const char* end = text.data() + text.find_last_not_of(" \t\r\n") + 1;
  double value = 0;
  const auto result = std::from_chars(text.data() + first, end, value);
  return result.ec == std::errc() && result.ptr == end ? std::optional(value) : std::nullopt;
}

int parse_count(std::string_view text, int fallback) {
  const double value = parse_number(text).value_or(-1);
  return value >= 0 && value < 0x1p31 ? static_cast<int>(value) : fallback;
}

Axis axis_named(char letter) {
  const auto is_among = [&](std::string_view letters) {
    return letters.find(letter) != std::string_view::npos;
  };
  if (is_among("Zz")) return Axis::slice;
  if (is_among("CcSEHL")) return Axis::channel;
  return is_among("QIYX") ? Axis::unnamed : Axis::time;
}

std::optional<Spacing> make_spacing(Spacing lengths, const std::array<std::string_view, 3>& units) {
  const std::optional<double> common = metres(units[2]);
  for (std::size_t axis = 0; axis < lengths.size(); ++axis) {
    const std::optional<double> own = metres(units[axis]);
    if (own && common) lengths[axis] *= *own / *common;
    if (!std::isfinite(lengths[axis]) || lengths[axis] <= 0) return {};
  }
  return lengths;
}

}  // namespace vartile::io

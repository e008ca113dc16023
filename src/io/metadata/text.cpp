#include "io/metadata/text.hpp"

#include <charconv>
#include <cmath>
#include <map>

namespace vartile::io {
namespace {

std::optional<double> metres(std::string_view unit) {
  static const std::map<std::string_view, double> units{
      {"km", 1e3},     {"m", 1},           {"dm", 0.1},       {"cm", 1e-2}, {"mm", 1e-3},
      {"um", 1e-6},    {"micron", 1e-6},   {"microns", 1e-6}, {"µm", 1e-6}, {"μm", 1e-6},
      {"\xB5m", 1e-6}, {"\\u00B5m", 1e-6}, {"nm", 1e-9},      {"Å", 1e-10}, {"pm", 1e-12},
      {"in", 0.0254},  {"inch", 0.0254}};
  const auto found = units.find(unit);
  return found == units.end() ? std::nullopt : std::optional(found->second);
}

}  // namespace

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

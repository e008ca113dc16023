#include "api/values.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>

#include "vartile/error.hpp"

namespace vartile::api {
namespace {

[[noreturn]] void refuse(const Value& value, const std::string& reason, char separator = ',') {
  throw InputError("'" + text_of(value, separator) + "' " + reason);
}

/// What follows "name:", if `text` starts that way.
std::optional<std::string_view> value_after(std::string_view name, std::string_view text) {
  const std::size_t colon = text.find(':');
  if (colon == std::string_view::npos || text.substr(0, colon) != name) return {};
  return text.substr(colon + 1);
}

template <class Number>
std::optional<Number> convert(const Value& value) {
  if (std::is_integral_v<Number> ? value.is_number_integer() : value.is_number())
    return value.get<Number>();
  const std::string whole = text_of(value);
  std::string_view text = whole;
  if (text.size() > 1 && text[0] == '+' && text[1] != '-') text.remove_prefix(1);
  Number number{};
  const char* const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, number);
  if (error != std::errc() || stop != end) return {};
  return number;
}

}  // namespace

std::string text_of(const Value& value, char separator) {
  if (value.is_null()) return "";
  if (value.is_string()) return value.get<std::string>();
  if (value.is_number_float()) return fmt::format("{}", value.get<double>());
  if (!value.is_array()) return value.dump();
  std::string text;
  for (const Value& item : value)
    text += text_of(item, separator) + (item.is_array() ? ',' : separator);
  return text.substr(0, text.size() - 1);
}

std::vector<Value> items_of(const Value& value, std::string_view separators) {
  if (value.is_array()) return {value.begin(), value.end()};
  std::vector<Value> items;
  if (!value.is_string()) return std::vector<Value>(1, value);
  std::string_view text = value.get_ref<const std::string&>();
  for (std::size_t end = 0; end != std::string_view::npos; text.remove_prefix(end + 1)) {
    end = text.find_first_of(separators);
    items.emplace_back(text.substr(0, end));
  }
  return items;
}

double parse_real(const Value& value) {
  const std::optional<double> number = convert<double>(value);
  if (number && std::isfinite(*number)) return *number;
  const bool has_comma = value.is_string() && text_of(value).find(',') != std::string::npos;
  refuse(value, has_comma ? "is not a number; write decimals with a point, as in 1.5"
                          : "is not a finite number");
}

double parse_positive(const Value& value) {
  const double number = parse_real(value);
  if (number <= 0) refuse(value, "must be greater than 0");
  return number;
}

double parse_non_negative(const Value& value) {
  const double number = parse_real(value);
  if (number < 0) refuse(value, "must not be negative");
  return number;
}

std::int64_t parse_integer(const Value& value, std::int64_t lowest, std::int64_t highest) {
  const std::optional<std::int64_t> number = convert<std::int64_t>(value);
  if (!number || *number < lowest || *number > highest)
    refuse(value, fmt::format("is not a whole number from {} to {}", lowest, highest));
  return *number;
}

Index3 parse_size(const Value& value, std::int64_t highest) {
  const std::vector<Value> sides = items_of(value, "xX");
  if (sides.size() != 2 && sides.size() != 3)
    refuse(value, "is not of the form ROWSxCOLUMNS or SLICESxROWSxCOLUMNS", 'x');
  Index3 size{1, 1, 1};
  std::size_t axis = size.size() - sides.size();
  for (const Value& side : sides) size[axis++] = parse_integer(side, 1, highest);
  return size;
}

double parse_bytes(const Value& value) {
  const std::string text = text_of(value);
  const std::size_t digits = std::min(text.find_first_not_of("0123456789."), text.size());
  std::string unit = text.substr(digits);
  for (char& letter : unit)
    letter = static_cast<char>(std::toupper(static_cast<unsigned char>(letter)));
  const std::size_t power = unit.empty() ? 0 : std::string_view("BKMGT").find(unit[0]);
  const bool is_unit =
      power != std::string_view::npos &&
      (unit.size() <= 1 || (power > 0 && (unit.substr(1) == "B" || unit.substr(1) == "IB")));
  double bytes = digits > 0 && is_unit
                     ? std::ldexp(parse_real(text.substr(0, digits)), 10 * static_cast<int>(power))
                     : 0;
  if (value.is_number()) bytes = value.get<double>();
  if (!(bytes >= 1 << 20) || std::isinf(bytes))
    refuse(value, "is not a size of at least 1M, such as 512M or 8G");
  return bytes;
}

Range parse_range(const Value& value) {
  const std::vector<Value> ends = items_of(value, ":");
  if (ends.size() != 2) refuse(value, "is not of the form LO:HI", ':');
  const Range range{parse_real(ends[0]), parse_real(ends[1])};
  if (range.low >= range.high) refuse(value, "must have LO below HI", ':');
  if (!std::isnormal(range.high - range.low)) refuse(value, "is too wide or too narrow", ':');
  return range;
}

Bounds parse_bounds(const Value& value) {
  const std::vector<Value> ends = items_of(value, ":");
  if (ends.size() != 2) refuse(value, "is not of the form LO:HI, LO: or :HI", ':');
  const auto is_open = [](const Value& end) {
    return end.is_number() ? std::isinf(end.get<double>()) : text_of(end).empty();
  };
  Bounds bounds;
  if (!is_open(ends[0])) bounds.low = parse_real(ends[0]);
  if (!is_open(ends[1])) bounds.high = parse_real(ends[1]);
  if (bounds.low >= bounds.high) refuse(value, "must have LO below HI", ':');
  return bounds;
}

std::array<double, 3> parse_spacing(const Value& value) {
  const std::vector<Value> steps = items_of(value, ",");
  if (steps.size() != 2 && steps.size() != 3) refuse(value, "is not of the form Z,Y,X or Y,X");
  std::array<double, 3> spacing{};
  std::transform(steps.begin(), steps.end(), spacing.end() - steps.size(), parse_positive);
  return spacing;
}

Stripes parse_stripes(const Value& value) {
  const std::string text = text_of(value);
  for (const auto kind : {Stripes::Kind::rows, Stripes::Kind::columns, Stripes::Kind::rings}) {
    if (text == name_of({kind})) return {kind};
  }
  const std::vector<Value> centre = items_of(value_after("rings", text).value_or(""), ",");
  if (centre.size() != 2) refuse(value, "is none of rows, columns, rings and rings:Y,X");
  return {Stripes::Kind::rings, {{parse_real(centre[0]), parse_real(centre[1])}}};
}

std::string name_of(const Stripes& stripes) {
  constexpr std::array names{"rows", "columns", "rings"};
  const std::string name = names.at(static_cast<int>(stripes.kind));
  return stripes.centre ? fmt::format("{}:{}", name, fmt::join(*stripes.centre, ",")) : name;
}

Noise parse_noise(std::string_view text) {
  if (const auto sigma = value_after("gaussian", text)) {
    return {Noise::Kind::gaussian, parse_non_negative(*sigma)};
  }
  if (const auto fraction = value_after("salt-pepper", text)) {
    const double amount = parse_non_negative(*fraction);
    if (amount > 1) refuse(*fraction, "is not a fraction from 0 to 1");
    return {Noise::Kind::salt_pepper, amount};
  }
  if (const auto peak = value_after("photons", text)) {
    return {Noise::Kind::photons, parse_positive(*peak)};
  }
  refuse(text, "is none of gaussian:SIGMA, salt-pepper:FRACTION and photons:PEAK");
}

std::optional<Psf> parse_psf(std::string_view text) {
  if (const auto width = value_after("box", text)) {
    return Psf::box(parse_integer(*width, 1, std::numeric_limits<int>::max()));
  }
  const auto sigmas = value_after("gaussian", text);
  if (!sigmas) return {};
  // Two fields are refused, because "1,5" is more likely a decimal comma.
  const std::vector<Value> fields = items_of(*sigmas, ",");
  if (fields.size() != 3) return Psf::gaussian(parse_positive(*sigmas));
  return Psf::gaussian({parse_non_negative(fields[0]), parse_non_negative(fields[1]),
                        parse_non_negative(fields[2])});
}

}  // namespace vartile::api

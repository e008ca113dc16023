#include "cli/arguments.hpp"

#include <charconv>
#include <cmath>
#include <limits>
#include <string>
#include <vector>

#include "vartile/error.hpp"

namespace vartile::cli {
namespace {

[[noreturn]] void refuse(std::string_view text, const std::string& reason) {
  throw InputError("'" + std::string(text) + "' " + reason);
}

/// What follows "name:", if `text` starts that way.
std::optional<std::string_view> value_after(std::string_view name, std::string_view text) {
  const std::size_t colon = text.find(':');
  if (colon == std::string_view::npos || text.substr(0, colon) != name) return {};
  return text.substr(colon + 1);
}

template <class Number>
std::optional<Number> convert(std::string_view text) {
  if (text.size() > 1 && text[0] == '+' && text[1] != '-') text.remove_prefix(1);
  Number value{};
  const char* const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  if (error != std::errc() || stop != end) return {};
  return value;
}

}  // namespace

std::vector<std::string_view> split(std::string_view text, std::string_view separators) {
  std::vector<std::string_view> fields;
  for (std::size_t end = 0; end != std::string_view::npos; text.remove_prefix(end + 1)) {
    end = text.find_first_of(separators);
    fields.push_back(text.substr(0, end));
  }
  return fields;
}

double parse_real(std::string_view text) {
  const std::optional<double> value = convert<double>(text);
  if (value && std::isfinite(*value)) return *value;
  const bool has_comma = text.find(',') != std::string_view::npos;
  refuse(text, has_comma ? "is not a number; write decimals with a point, as in 1.5"
                         : "is not a finite number");
}

double parse_positive(std::string_view text) {
  const double value = parse_real(text);
  if (value <= 0) refuse(text, "must be greater than 0");
  return value;
}

double parse_non_negative(std::string_view text) {
  const double value = parse_real(text);
  if (value < 0) refuse(text, "must not be negative");
  return value;
}

std::int64_t parse_integer(std::string_view text, std::int64_t lowest, std::int64_t highest) {
  const std::optional<std::int64_t> value = convert<std::int64_t>(text);
  if (!value || *value < lowest || *value > highest) {
    refuse(text, "is not a whole number from " + std::to_string(lowest) + " to " +
                     std::to_string(highest));
  }
  return *value;
}

Index3 parse_size(std::string_view text, std::int64_t highest) {
  const std::vector<std::string_view> fields = split(text, "xX");
  if (fields.size() != 2 && fields.size() != 3) {
    refuse(text, "is not of the form ROWSxCOLUMNS or SLICESxROWSxCOLUMNS");
  }
  Index3 size{1, 1, 1};
  std::size_t axis = size.size() - fields.size();
  for (const std::string_view field : fields) size[axis++] = parse_integer(field, 1, highest);
  return size;
}

double parse_bytes(std::string_view text) {
  const std::size_t digits = std::min(text.find_first_not_of("0123456789."), text.size());
  std::string unit(text.substr(digits));
  for (char& letter : unit)
    letter = static_cast<char>(std::toupper(static_cast<unsigned char>(letter)));
  const std::size_t power = unit.empty() ? 0 : std::string_view("BKMGT").find(unit[0]);
  const bool is_unit =
      power != std::string_view::npos &&
      (unit.size() <= 1 || (power > 0 && (unit.substr(1) == "B" || unit.substr(1) == "IB")));
  const double bytes = digits > 0 && is_unit ? std::ldexp(parse_real(text.substr(0, digits)),
                                                          10 * static_cast<int>(power))
                                             : 0;
  if (bytes < (1 << 20) || std::isinf(bytes))
    throw InputError("'" + std::string(text) +
                     "' is not a size of at least 1M, such as 512M or 8G");
  return bytes;
}

Range parse_range(std::string_view text) {
  const std::vector<std::string_view> fields = split(text, ":");
  if (fields.size() != 2) refuse(text, "is not of the form LO:HI");
  const Range range{parse_real(fields[0]), parse_real(fields[1])};
  if (range.low >= range.high) refuse(text, "must have LO below HI");
  if (!std::isnormal(range.high - range.low)) refuse(text, "is too wide or too narrow");
  return range;
}

Bounds parse_bounds(std::string_view text) {
  const std::vector<std::string_view> fields = split(text, ":");
  if (fields.size() != 2) refuse(text, "is not of the form LO:HI, LO: or :HI");
  Bounds bounds;
  if (!fields[0].empty()) bounds.low = parse_real(fields[0]);
  if (!fields[1].empty()) bounds.high = parse_real(fields[1]);
  if (bounds.low >= bounds.high) refuse(text, "must have LO below HI");
  return bounds;
}

std::array<double, 3> parse_spacing(std::string_view text) {
  const std::vector<std::string_view> fields = split(text, ",");
  if (fields.size() != 3) refuse(text, "is not of the form Z,Y,X");
  return {parse_positive(fields[0]), parse_positive(fields[1]), parse_positive(fields[2])};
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
  const std::vector<std::string_view> fields = split(*sigmas, ",");
  if (fields.size() != 3) return Psf::gaussian(parse_positive(*sigmas));
  return Psf::gaussian({parse_non_negative(fields[0]), parse_non_negative(fields[1]),
                        parse_non_negative(fields[2])});
}

}  // namespace vartile::cli

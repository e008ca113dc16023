#pragma once

#include <nlohmann/json_fwd.hpp>

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "vartile/settings.hpp"

// Parsers for the values of settings. Each takes the whole value or throws InputError, whatever the
// locale.
namespace vartile::api {

/// What a client gives or gets: numbers, texts, lists and tables. A text may stand for a number,
/// and one with separators for a list.
using Value = nlohmann::ordered_json;

struct Noise {
  enum class Kind { gaussian, salt_pepper, photons };
  Kind kind = Kind::gaussian;
  double amount = 0;  ///< the mapped deviation, the fraction of pixels, or the photons at 1
};

/// As on a command line, with `separator` within the innermost lists.
std::string text_of(const Value& value, char separator = ',');

/// The items of a list, the fields of a text between any of the `separators`, or the value itself.
std::vector<Value> items_of(const Value& value, std::string_view separators);

/// Always finite.
double parse_real(const Value& value);
double parse_positive(const Value& value);
double parse_non_negative(const Value& value);
std::int64_t parse_integer(const Value& value, std::int64_t lowest, std::int64_t highest);

/// RxC or ZxRxC, with at most `highest` along an axis.
Index3 parse_size(const Value& value, std::int64_t highest);
/// Such as 512M or 1.5G, in powers of 1024.
double parse_bytes(const Value& value);
/// LO:HI
Range parse_range(const Value& value);
/// LO:HI, where either may be empty
Bounds parse_bounds(const Value& value);
/// Z,Y,X; or Y,X, which leaves Z at 0
std::array<double, 3> parse_spacing(const Value& value);
/// rows, columns, rings or rings:Y,X
Stripes parse_stripes(const Value& value);
std::string name_of(const Stripes& stripes);
/// gaussian:SIGMA, salt-pepper:FRACTION or photons:PEAK
Noise parse_noise(std::string_view text);
/// box:WIDTH, gaussian:SIGMA, gaussian:SZ,SY,SX; empty for any other text, which names a file.
std::optional<Psf> parse_psf(std::string_view text);

}  // namespace vartile::api

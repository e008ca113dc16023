#pragma once

#include <cmath>
#include <optional>
#include <string_view>

#include "io/page.hpp"

namespace vartile::io {

std::string_view trimmed(std::string_view text);
std::string lower_case(std::string text);

/// Equality under which NaN equals NaN.
inline bool same_number(double left, double right) {
  return left == right || (std::isnan(left) && std::isnan(right));
}

/// The number that `text` holds between white space, in any locale; "nan" and "inf" count.
std::optional<double> parse_number(std::string_view text);

/// A whole number from 0 to 2^31 - 1, or `fallback`.
int parse_count(std::string_view text, int fallback);

/// The axis for a letter of ImageJ, OME or tifffile. Wavelengths, lifetimes and exposures count as
/// channels; angles, tiles and the like as time points.
Axis axis_named(char letter);

/// The length of a unit such as "um", "micrometer" or "Nanometres".
std::optional<double> metres(std::string_view unit);

/// The spacing of `lengths` in `units`, in the unit of the columns; empty if one is not positive.
/// A unit that is unknown or empty counts as that of the columns.
std::optional<Spacing> make_spacing(Spacing lengths, const std::array<std::string_view, 3>& units);

}  // namespace vartile::io

#pragma once

#include <optional>
#include <string_view>

#include "io/page.hpp"

namespace vartile::io {

/// The number that `text` holds between white space, in any locale; "nan" and "inf" count.
std::optional<double> parse_number(std::string_view text);

/// A whole number from 0 to 2^31 - 1, or `fallback`.
int parse_count(std::string_view text, int fallback);

/// The spacing of `lengths` in `units`, in the unit of the columns; empty if one is not positive.
/// A unit that is unknown or empty counts as that of the columns.
std::optional<Spacing> make_spacing(Spacing lengths, const std::array<std::string_view, 3>& units);

}  // namespace vartile::io

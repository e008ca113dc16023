#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "vartile/problem.hpp"

// Parsers for the values of flags. Each takes the whole text or throws InputError, whatever the
// locale.
namespace vartile::cli {

struct Noise {
  enum class Kind { gaussian, salt_pepper, photons };
  Kind kind = Kind::gaussian;
  double amount = 0;  ///< the mapped deviation, the fraction of pixels, or the photons at 1
};

/// The fields between any of the `separators`; at least one.
std::vector<std::string_view> split(std::string_view text, std::string_view separators);

/// Always finite.
double parse_real(std::string_view text);
double parse_positive(std::string_view text);
double parse_non_negative(std::string_view text);
std::int64_t parse_integer(std::string_view text, std::int64_t lowest, std::int64_t highest);

/// RxC or ZxRxC, with at most `highest` along an axis.
Index3 parse_size(std::string_view text, std::int64_t highest);
/// Such as 512M or 1.5G, in powers of 1024.
double parse_bytes(std::string_view text);
/// LO:HI
Range parse_range(std::string_view text);
/// LO:HI, where either may be empty
Bounds parse_bounds(std::string_view text);
/// Z,Y,X
std::array<double, 3> parse_spacing(std::string_view text);
/// gaussian:SIGMA, salt-pepper:FRACTION or photons:PEAK
Noise parse_noise(std::string_view text);
/// box:WIDTH, gaussian:SIGMA, gaussian:SZ,SY,SX; empty for any other text, which names a file.
std::optional<Psf> parse_psf(std::string_view text);

}  // namespace vartile::cli

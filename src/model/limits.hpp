#pragma once

#include <cstdint>

#include "vartile/image.hpp"

namespace vartile {

inline constexpr std::int64_t longest_side = 2'000'000'000;
inline constexpr std::int64_t longest_psf_side = 4097;
inline constexpr std::int64_t most_psf_weights = std::int64_t{1} << 27;

/// Throws InputError beyond those.
void check_psf_size(const Index3& size);

/// Positions within a tile, and the slots of a rank's shared pixels, are 32-bit.
inline constexpr std::int64_t most_values_in_a_tile = 1'000'000'000;
inline constexpr std::int64_t most_shared_copies = 1'000'000'000;

}  // namespace vartile

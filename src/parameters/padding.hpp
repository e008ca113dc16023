#pragma once

// Constant areas that software put where nothing was recorded: outside a CT's circle, beside a
// deskewed stack, in a missing tile or a data bar.

#include <cstdint>
#include <optional>
#include <vector>

#include "sampling/patches.hpp"

namespace vartile {

inline constexpr std::int64_t padding_side = 8;

/// Marks the pixels of a plane that lie in a square of `padding_side` that holds only `value`. The
/// square may reach beyond the plane, and hold unknown pixels. Data can have that value too.
template <class Sample>
std::vector<bool> padding_in(const Sample* plane, std::int64_t rows, std::int64_t columns,
                             Sample value);

/// The value of constant areas at whose edge a noisy picture sets in at once.
std::optional<double> find_padding(const Patches& patches);

/// Makes the padding unknown.
void forget_padding(Patches& patches, double value);

}  // namespace vartile

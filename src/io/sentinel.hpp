#pragma once

#include <optional>
#include <string>

#include "io/sample_type.hpp"
#include "parallel/communicator.hpp"
#include "vartile/image.hpp"

namespace vartile::io {

/// A warning if `image`, read from samples of `type`, seems to hold a no-data value that its file
/// does not declare: one like -9999 or the lowest float, far from all other values. Collective.
template <class Sample>
std::optional<std::string> sentinel_warning(const Communicator& ranks, const Image<Sample>& image,
                                            SampleType type);

}  // namespace vartile::io

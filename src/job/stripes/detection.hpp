#pragma once

#include <optional>

#include "parameters/survey.hpp"
#include "vartile/settings.hpp"

namespace vartile::job {

/// The rows or the columns, if most of them stand out from their neighbours all along a patch, and
/// by enough to show in the result.
std::optional<Stripes::Kind> find_stripes(const Survey& survey);

}  // namespace vartile::job

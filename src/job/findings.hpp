#pragma once

// A recipe in plain words.

#include <string>
#include <vector>

#include "job/recipe.hpp"

namespace vartile::job {

/// "constant", "photon" or "speckle"; "none" if there is no noise to see.
std::string kind_of(const NoiseModel& noise);

/// Such as "alpha 12.5, sigma 0.1".
std::string describe_parameters(const Problem& problem);

/// What `restore` found, in the file's units. The recipe must have findings.
std::vector<std::string> describe_findings(const Recipe& recipe);

/// Warnings about findings that the recipe does not answer.
std::vector<std::string> doubts_about(const Recipe& recipe);

}  // namespace vartile::job

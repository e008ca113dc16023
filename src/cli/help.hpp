#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "cli/flags.hpp"

namespace vartile::cli {

std::string program_help();
/// Fits 80 x 24 characters unless the expert flags are explained too.
std::string command_help(const CommandInfo& command, bool explain_expert_flags);
std::string version_text();

/// The name that `typed` most likely meant, or nothing if none is close.
std::string_view closest_name(std::string_view typed, const std::vector<std::string_view>& names);

}  // namespace vartile::cli

#pragma once

#include <string>
#include <variant>
#include <vector>

#include "cli/settings.hpp"

namespace vartile::cli {

/// Either a text to print, such as the help, or a job to run.
using Request = std::variant<std::string, Settings>;

/// `arguments` start after the program's name. Opens no file; throws InputError.
Request parse_command_line(const std::vector<std::string>& arguments);

/// Whether the command line is to be run without MPI.
bool works_alone(const std::vector<std::string>& arguments);

}  // namespace vartile::cli

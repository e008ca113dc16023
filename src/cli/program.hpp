#pragma once

#include <string>
#include <vector>

namespace vartile::cli {

/// `arguments` start after the program's name. Returns the exit status.
int run_program(const std::vector<std::string>& arguments);

}  // namespace vartile::cli

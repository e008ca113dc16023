#pragma once

#include <string>

#include "api/setting_table.hpp"

namespace vartile::cli {

using api::Command;

/// Everything that a command line says.
struct Settings : api::Arguments {
  Command command = Command::denoise;
  std::string input{};
  std::string output{};
};

}  // namespace vartile::cli

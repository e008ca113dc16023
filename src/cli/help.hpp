#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "cli/settings.hpp"

namespace vartile::cli {

struct CommandInfo {
  Command command;
  std::string_view operands;
  std::string_view purpose;
  std::string_view example;  ///< the arguments after the name

  [[nodiscard]] std::string name() const { return api::name_of(command); }
};

const std::vector<CommandInfo>& commands();

std::string program_help();
/// Fits 80 x 24 characters unless the expert flags are explained too.
std::string command_help(const CommandInfo& command, bool explain_expert_flags);
std::string version_text();

}  // namespace vartile::cli

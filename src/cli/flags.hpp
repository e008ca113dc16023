#pragma once

#include <string_view>
#include <vector>

#include "cli/settings.hpp"

// The tables that both the parser and the help read.
namespace vartile::cli {

struct CommandInfo {
  Command command;
  std::string_view name;
  std::string_view operands;
  std::string_view purpose;
  std::string_view example;  ///< the arguments after the name
  job::Task task = job::Task::denoise;
};

/// How prominent a flag is in the help.
enum class Level { required, common, expert };

struct Flag {
  std::string_view name;
  std::string_view value;  ///< its placeholder; empty for a switch
  std::vector<Command> commands;
  Level level;
  std::string_view help;
  void (*apply)(Settings& settings, std::string_view value);
  bool shapes_output = true;
};

const std::vector<CommandInfo>& commands();
std::vector<Flag> flags_of(Command command);

}  // namespace vartile::cli

#pragma once

#include <string>
#include <vector>

#include "cli/settings.hpp"
#include "job/report.hpp"

namespace vartile::cli {

/// The name of a command and its flags, without IN and OUT.
struct CommandWords {
  std::string name;
  std::vector<GivenFlag> flags;
};

CommandWords typed_command(const Settings& settings);

/// The command that states all that the job chose, and so gives the same bits. Choices for each
/// plane cannot be stated, and are left to be made again.
CommandWords explicit_command(const Settings& settings, const job::Report& report);

std::vector<std::string> words_of(const CommandWords& command);

/// With IN and OUT, and quoted for a shell.
std::string line_of(const CommandWords& command);

/// For the output's metadata. It names no folders: they say nothing about the result, and files
/// get passed on.
std::string summary_of(const CommandWords& command);

}  // namespace vartile::cli

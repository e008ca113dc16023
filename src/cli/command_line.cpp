#include "cli/command_line.hpp"

#include <fmt/core.h>
#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include <algorithm>

#include "api/arguments.hpp"
#include "cli/help.hpp"
#include "vartile/error.hpp"

namespace vartile::cli {
namespace {

using Words = std::vector<std::string>;

bool asks_for(const Words& arguments, const std::string& flag) {
  const auto end_of_flags = std::find(arguments.begin(), arguments.end(), "--");
  return std::find(arguments.begin(), end_of_flags, flag) != end_of_flags;
}

const CommandInfo& find_command(const std::string& typed) {
  for (const CommandInfo& command : commands()) {
    if (command.name() == typed) return command;
  }
  std::vector<std::string_view> names(api::command_names.begin(), api::command_names.end());
  names.insert(names.end(), {"--help", "--version"});
  api::refuse_name("command", typed, names, "vartile --help");
}

void take_operands(const CommandInfo& command, const Words& operands, Settings& settings) {
  std::vector<std::string*> paths;
  if (command.operands != "OUT") paths.push_back(&settings.input);
  if (command.command != Command::info) paths.push_back(&settings.output);
  if (operands.size() > paths.size()) {
    throw InputError(fmt::format("{} takes only {}, so '{}' is one argument too many",
                                 command.name(), command.operands, operands[paths.size()]));
  }
  if (operands.size() < paths.size() || std::count(operands.begin(), operands.end(), "") > 0) {
    throw InputError(fmt::format("{0} needs {1}, as in 'vartile {0} {2}'", command.name(),
                                 command.operands, command.example));
  }
  for (std::size_t i = 0; i < paths.size(); ++i) *paths[i] = operands[i];
}

Settings parse_job(const CommandInfo& command, const Words& arguments) {
  const std::vector<const api::Setting*> table = api::settings_of(command.command);
  CLI::App app;
  app.set_help_flag();
  app.allow_extras();
  for (const api::Setting* setting : table) {
    const std::string flag(setting->flag);
    if (setting->placeholder.empty()) {
      app.add_flag(flag)->disable_flag_override();
    } else {
      app.add_option(flag)->type_name(std::string(setting->placeholder))->take_last();
    }
  }
  try {
    app.parse(Words(arguments.rbegin(), arguments.rend() - 1));
  } catch (const CLI::ParseError& error) {
    throw InputError(error.what());
  }

  Words operands;
  bool flags_ended = false;
  for (const std::string& word : app.remaining()) {
    if (flags_ended || word.size() < 2 || word[0] != '-') {
      operands.push_back(word);
    } else if (word == "--") {
      flags_ended = true;
    } else {
      api::refuse_flag(command.command, word.substr(0, word.find('=')));
    }
  }

  std::map<std::string, std::string> given;
  for (const api::Setting* setting : table) {
    const std::string flag(setting->flag);
    const Words& values = app.get_option(flag)->results();
    if (!values.empty()) given[flag] = setting->placeholder.empty() ? "" : values.back();
  }
  Settings settings{api::arguments_from_texts(command.command, given), command.command};
  take_operands(command, operands, settings);
  return settings;
}

}  // namespace

bool works_alone(const Words& arguments) {
  const auto flags = {"--no-mpi", "--help", "--help-all", "-h", "--version"};
  return (!arguments.empty() && arguments[0] == "help") ||
         std::any_of(flags.begin(), flags.end(),
                     [&](const char* flag) { return asks_for(arguments, flag); });
}

Request parse_command_line(const Words& arguments) {
  if (arguments.empty()) throw InputError("name a command; 'vartile --help' lists them");
  if (asks_for(arguments, "--version")) return version_text();
  const std::string& first = arguments[0];
  if (first == "help" && arguments.size() > 1) {
    return command_help(find_command(arguments[1]), false);
  }
  if (first == "help" || first == "--help" || first == "--help-all" || first == "-h") {
    return program_help();
  }
  const CommandInfo& command = find_command(first);
  const bool all = asks_for(arguments, "--help-all");
  if (all || asks_for(arguments, "--help") || asks_for(arguments, "-h")) {
    return command_help(command, all);
  }
  return parse_job(command, arguments);
}

}  // namespace vartile::cli

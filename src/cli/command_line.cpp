#include "cli/command_line.hpp"

#include <fmt/core.h>
#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include <algorithm>

#include "cli/flags.hpp"
#include "cli/help.hpp"
#include "vartile/error.hpp"

namespace vartile::cli {
namespace {

using Words = std::vector<std::string>;

bool asks_for(const Words& arguments, const std::string& flag) {
  const auto end_of_flags = std::find(arguments.begin(), arguments.end(), "--");
  return std::find(arguments.begin(), end_of_flags, flag) != end_of_flags;
}

[[noreturn]] void refuse_name(const std::string& complaint, std::string_view suggestion,
                              const std::string& help_command) {
  if (suggestion.empty()) throw InputError(fmt::format("{}; see '{}'", complaint, help_command));
  throw InputError(fmt::format("{}; did you mean '{}'?", complaint, suggestion));
}

const CommandInfo& find_command(const std::string& typed) {
  std::vector<std::string_view> names;
  for (const CommandInfo& command : commands()) {
    if (command.name == typed) return command;
    names.push_back(command.name);
  }
  names.insert(names.end(), {"--help", "--version"});
  refuse_name(fmt::format("unknown command '{}'", typed), closest_name(typed, names),
              "vartile --help");
}

[[noreturn]] void refuse_flag(const CommandInfo& command, const std::string& argument) {
  const std::string typed = argument.substr(0, argument.find('='));
  for (const CommandInfo& other : commands()) {
    for (const Flag& flag : flags_of(other.command)) {
      // `restore` takes most flags, but the command that is made for one is the better hint.
      if (flag.name != typed || other.command == Command::restore) continue;
      throw InputError(fmt::format("{} takes no {}; {} does", command.name, typed, other.name));
    }
  }
  std::vector<std::string_view> names{"--help"};
  for (const Flag& flag : flags_of(command.command)) names.push_back(flag.name);
  refuse_name(fmt::format("unknown flag '{}'", typed), closest_name(typed, names),
              fmt::format("vartile {} --help", command.name));
}

void apply(const Flag& flag, const std::string& value, Settings& settings) {
  if (!flag.value.empty() && (value.empty() || value.rfind("--", 0) == 0)) {
    throw InputError(fmt::format("{} needs a value: {}", flag.name, flag.value));
  }
  try {
    flag.apply(settings, value);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", flag.name, error.what()));
  }
  if (flag.shapes_output) {
    settings.given.push_back({std::string(flag.name), flag.value.empty() ? "" : value});
  }
}

void take_operands(const CommandInfo& command, const Words& operands, Settings& settings) {
  std::vector<std::string*> paths;
  if (command.operands != "OUT") paths.push_back(&settings.input);
  if (command.command != Command::info) paths.push_back(&settings.output);
  if (operands.size() > paths.size()) {
    throw InputError(fmt::format("{} takes only {}, so '{}' is one argument too many", command.name,
                                 command.operands, operands[paths.size()]));
  }
  if (operands.size() < paths.size() || std::count(operands.begin(), operands.end(), "") > 0) {
    throw InputError(fmt::format("{0} needs {1}, as in 'vartile {0} {2}'", command.name,
                                 command.operands, command.example));
  }
  for (std::size_t i = 0; i < paths.size(); ++i) *paths[i] = operands[i];
}

void prepare_segmentation(Settings& settings) {
  settings.writing.content = io::Content::mask;
  const io::SampleType type =
      settings.writing.type.value_or(settings.soft ? io::float32_type : io::uint8_type);
  if (settings.soft && type.number != io::Number::floating) {
    throw InputError("--soft writes values in 0..1, so --output-type must be float32 or float64");
  }
  settings.writing.type = type;
}

Settings settings_of(const CommandInfo& command, const std::vector<Flag>& flags,
                     const std::vector<GivenFlag>& given) {
  Settings settings;
  settings.command = command.command;
  settings.task = command.task;
  for (const Flag& flag : flags) {
    const auto found = std::find_if(given.begin(), given.end(), [&](const GivenFlag& other) {
      return other.name == flag.name;
    });
    if (found != given.end()) {
      apply(flag, found->value, settings);
    } else if (flag.level == Level::required) {
      throw InputError(fmt::format("{} needs {}: {}", command.name, flag.name, flag.help));
    }
  }
  if (command.command == Command::segment) prepare_segmentation(settings);
  settings.options.measure_every_iteration = !settings.history.empty();
  return settings;
}

Settings parse_job(const CommandInfo& command, const Words& arguments) {
  const std::vector<Flag> flags = flags_of(command.command);
  CLI::App app;
  app.set_help_flag();
  app.allow_extras();
  for (const Flag& flag : flags) {
    const std::string name(flag.name);
    if (flag.value.empty()) {
      app.add_flag(name)->disable_flag_override();
    } else {
      app.add_option(name)->type_name(std::string(flag.value))->take_last();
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
      refuse_flag(command, word);
    }
  }

  std::vector<GivenFlag> given;
  for (const Flag& flag : flags) {
    const Words& values = app.get_option(std::string(flag.name))->results();
    if (!values.empty()) given.push_back({std::string(flag.name), values.back()});
  }
  Settings settings = settings_of(command, flags, given);
  take_operands(command, operands, settings);
  return settings;
}

}  // namespace

Settings settings_of(const std::string& command_name, const std::vector<GivenFlag>& given) {
  const CommandInfo& command = find_command(command_name);
  const std::vector<Flag> flags = flags_of(command.command);
  for (const GivenFlag& one : given) {
    const auto flag = std::find_if(flags.begin(), flags.end(),
                                   [&](const Flag& other) { return other.name == one.name; });
    if (flag == flags.end()) refuse_flag(command, one.name);
    if (flag->value.empty() && !one.value.empty())
      throw InputError(fmt::format("{} takes no value", one.name));
  }
  return settings_of(command, flags, given);
}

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

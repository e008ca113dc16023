#include "cli/explicit_command.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "cli/flags.hpp"
#include "model/terms.hpp"

namespace vartile::cli {
namespace {

std::string name_of(Command command) {
  return std::string(std::find_if(commands().begin(), commands().end(), [&](const auto& info) {
                       return info.command == command;
                     })->name);
}

void drop(CommandWords& command, const std::string& name) {
  std::vector<GivenFlag>& flags = command.flags;
  flags.erase(std::remove_if(flags.begin(), flags.end(),
                             [&](const GivenFlag& flag) { return flag.name == name; }),
              flags.end());
}

/// Gives the flag `name` the value of each channel, or one value if they agree. It is left out if
/// that is `usual`.
template <class ValueOf>
void state(CommandWords& command, const std::string& name, const job::Report& report,
           const ValueOf& value_of, const std::string& usual = {}) {
  std::vector<std::string> values;
  for (const job::Recipe& recipe : report.channels) {
    values.push_back(fmt::format("{}", value_of(recipe)));
  }
  if (std::equal(values.begin() + 1, values.end(), values.begin())) values.resize(1);
  drop(command, name);
  if (values != std::vector{usual}) {
    command.flags.push_back({name, fmt::format("{}", fmt::join(values, ","))});
  }
}

std::string spelled(const Bounds& bounds) {
  const auto side = [](double value) { return std::isinf(value) ? "" : fmt::format("{}", value); };
  return side(bounds.low) + ":" + side(bounds.high);
}

std::string quoted(const std::string& word) {
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || std::string_view("+,-./:=_").find(c) != std::string_view::npos;
  };
  if (std::all_of(word.begin(), word.end(), is_plain)) return word;
  std::string text = "'";
  for (const char c : word) text += c == '\'' ? "'\\''" : std::string(1, c);
  return text + "'";
}

}  // namespace

CommandWords typed_command(const Settings& settings) {
  return {name_of(settings.command), settings.given};
}

CommandWords explicit_command(const Settings& settings, const job::Report& report) {
  using job::Recipe;
  CommandWords command = typed_command(settings);
  if (!report.planes.empty()) return command;
  Command stated = settings.command;
  if (stated == Command::restore) {
    stated = report.channels[0].problem.psf ? Command::deblur : Command::denoise;
  }
  drop(command, "--sigma");
  drop(command, "--per-plane");
  const auto of_problem = [](auto member) {
    return [member](const Recipe& recipe) { return (recipe.problem.*member).value(); };
  };
  if (settings.command == Command::segment) {
    state(command, "--c1", report, of_problem(&Problem::c1));
    state(command, "--c2", report, of_problem(&Problem::c2));
  } else {
    state(command, "--regularizer", report,
          [](const Recipe& recipe) { return vartile::name_of(recipe.problem.regularizer); });
    state(
        command, "--fidelity", report,
        [](const Recipe& recipe) { return vartile::name_of(recipe.problem.fidelity); }, "l2");
  }
  state(command, "--alpha", report, of_problem(&Problem::alpha));
  state(
      command, "--hot-pixels", report, [](const Recipe& recipe) { return recipe.hot_pixels; }, "0");
  state(
      command, "--offset", report, [](const Recipe& recipe) { return recipe.problem.offset; }, "0");
  state(
      command, "--bounds", report,
      [](const Recipe& recipe) { return spelled(recipe.problem.bounds); }, ":");
  if (report.channels[0].problem.skip_nodata && !settings.skip_nodata)
    command.flags.push_back({"--skip-nodata", ""});
  const Recipe& first = report.channels[0];
  if (stated == Command::deblur && settings.command == Command::restore) {
    if (!settings.boundary) command.flags.push_back({"--boundary", "unknown"});
    if (!settings.psf_file.empty() && !settings.mend_psf)
      command.flags.push_back({"--mend-psf", ""});
  }
  if (first.tolerance && !settings.options.tolerance)
    command.flags.push_back({"--tol", fmt::format("{}", *first.tolerance)});
  const auto level = [](auto member) {
    return [member](const Recipe& recipe) {
      return recipe.*member ? fmt::format("{}", *(recipe.*member)) : "none";
    };
  };
  state(command, "--saturation", report, level(&Recipe::saturation), "none");
  state(command, "--padding", report, level(&Recipe::padding), "none");
  if (first.findings && first.findings->slice_distance != 1)
    command.flags.push_back({"--spacing", fmt::format("{},1,1", first.findings->slice_distance)});
  if (settings.keep_known) {
    drop(command, "--fidelity");
    drop(command, "--alpha");
  }
  // In the order of the help, as a typed command is recorded.
  std::vector<GivenFlag> ordered;
  for (const Flag& flag : flags_of(stated)) {
    std::copy_if(command.flags.begin(), command.flags.end(), std::back_inserter(ordered),
                 [&](const GivenFlag& given) { return given.name == flag.name; });
  }
  return {name_of(stated), ordered};
}

std::vector<std::string> words_of(const CommandWords& command) {
  std::vector words{command.name};
  for (const GivenFlag& flag : command.flags) {
    words.push_back(flag.name);
    if (!flag.value.empty()) words.push_back(flag.value);
  }
  return words;
}

std::string line_of(const CommandWords& command) {
  std::vector<std::string> words = words_of(command);
  std::transform(words.begin(), words.end(), words.begin(), quoted);
  words.insert(words.begin() + 1, "IN OUT");
  return fmt::format("vartile {}", fmt::join(words, " "));
}

std::string summary_of(const CommandWords& command) {
  std::vector<std::string> words = words_of(command);
  for (std::string& word : words) word.erase(0, word.rfind('/') + 1);
  return fmt::format("{}", fmt::join(words, " "));
}

}  // namespace vartile::cli

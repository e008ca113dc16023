#include "api/arguments.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <cctype>
#include <numeric>

namespace vartile::api {
namespace {

/// The insertions, deletions and replacements that turn one word into the other.
std::size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<std::size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : from) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == to[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

std::string bare(std::string_view name) {
  std::string letters(name.substr(std::min(name.find_first_not_of('-'), name.size())));
  for (char& c : letters) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return letters;
}

/// The name that `typed` most likely meant, or nothing if none is close.
std::string_view closest_name(std::string_view typed, const std::vector<std::string_view>& names) {
  const std::string word = bare(typed);
  std::string_view closest;
  std::size_t shortest = word.size() < 4 ? 2 : 3;
  for (const std::string_view name : names) {
    const std::string candidate = bare(name);
    // Abbreviations and long forms, such as --reg and --tolerance, count as one slip.
    const std::size_t shared = std::min(word.size(), candidate.size());
    const bool same_start = shared >= 3 && word.compare(0, shared, candidate, 0, shared) == 0;
    const std::size_t distance =
        std::min<std::size_t>(edit_distance(word, candidate), same_start ? 1 : shortest);
    if (distance < shortest) {
      shortest = distance;
      closest = name;
    }
  }
  return closest;
}

const Setting* find(Command command, std::string_view flag) {
  for (const Setting& setting : all_settings()) {
    const std::vector<Command>& takers = setting.commands;
    if (setting.flag == flag && std::count(takers.begin(), takers.end(), command) > 0)
      return &setting;
  }
  return nullptr;
}

void set(const Setting& setting, const Value& value, Arguments& arguments) {
  const bool is_switch = setting.placeholder.empty();
  if (is_switch && !value.is_boolean())
    throw InputError(fmt::format("{} takes no value", setting.flag));
  const std::string text = text_of(value);
  const bool is_missing = value.is_boolean() || text.empty() || text.rfind("--", 0) == 0;
  if (!is_switch && is_missing)
    throw InputError(fmt::format("{} needs a value: {}", setting.flag, setting.placeholder));
  try {
    setting.binding.set(arguments, value);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", setting.flag, error.what()));
  }
}

}  // namespace

Arguments arguments_from(Command command, const Value& given) {
  for (const auto& item : given.items()) {
    if (find(command, item.key()) == nullptr) refuse_flag(command, item.key());
  }
  Arguments arguments;
  for (const Setting* setting : settings_of(command)) {
    const auto found = given.find(std::string(setting->flag));
    if (found != given.end()) {
      set(*setting, *found, arguments);
    } else if (setting->prominence == Prominence::required) {
      throw InputError(
          fmt::format("{} needs {}: {}", name_of(command), setting->flag, setting->help));
    }
  }
  return arguments;
}

Arguments arguments_from_names(Command command, const Value& given) {
  Value by_flag;
  for (const auto& item : given.items()) {
    std::string flag = "--" + item.key();
    std::replace(flag.begin(), flag.end(), '_', '-');
    by_flag[flag] = item.value();
  }
  return arguments_from(command, by_flag);
}

Arguments arguments_from_texts(Command command, const std::map<std::string, std::string>& given) {
  Value values;
  for (const auto& [flag, text] : given) values[flag] = text.empty() ? Value(true) : Value(text);
  return arguments_from(command, values);
}

void check(Command command, const Arguments& arguments) {
  Value given;
  for (const Setting& setting : all_settings()) {
    if (setting.binding.get(arguments).is_null()) continue;
    const Setting* own = find(command, setting.flag);
    given[std::string(setting.flag)] = (own != nullptr ? *own : setting).binding.get(arguments);
  }
  arguments_from(command, given);
}

void refuse_flag(Command command, const std::string& typed) {
  // `restore` takes most flags, but the command that is made for one is the better hint.
  for (std::size_t other = 1; other < command_names.size(); ++other) {
    if (find(static_cast<Command>(other), typed) == nullptr) continue;
    throw InputError(
        fmt::format("{} takes no {}; {} does", name_of(command), typed, command_names[other]));
  }
  std::vector<std::string_view> names{"--help"};
  for (const Setting* setting : settings_of(command)) names.push_back(setting->flag);
  refuse_name("flag", typed, names, fmt::format("vartile {} --help", name_of(command)));
}

void refuse_name(const std::string& kind, const std::string& typed,
                 const std::vector<std::string_view>& names, const std::string& help) {
  const std::string_view closest = closest_name(typed, names);
  throw InputError(closest.empty()
                       ? fmt::format("unknown {} '{}'; see '{}'", kind, typed, help)
                       : fmt::format("unknown {} '{}'; did you mean '{}'?", kind, typed, closest));
}

Value shaping_settings(Command command, const Arguments& arguments) {
  Value table = Value::object();
  for (const Setting* setting : settings_of(command)) {
    const Value value = setting->binding.get(arguments);
    if (setting->shapes_output && !value.is_null()) table[setting->name()] = value;
  }
  return table;
}

std::vector<std::string> words_of(Command command, const Arguments& arguments) {
  std::vector words{name_of(command)};
  for (const Setting* setting : settings_of(command)) {
    const Value value = setting->binding.get(arguments);
    if (!setting->shapes_output || value.is_null()) continue;
    words.emplace_back(setting->flag);
    if (!value.is_boolean()) words.push_back(text_of(value, setting->binding.separator));
  }
  return words;
}

std::string summary_of(Command command, const Arguments& arguments) {
  std::vector<std::string> words = words_of(command, arguments);
  for (std::string& word : words) word.erase(0, word.rfind('/') + 1);
  return fmt::format("{}", fmt::join(words, " "));
}

bool is_summary_of(const std::string& summary, Command command, const Arguments& arguments) {
  std::string own = summary_of(command, arguments);
  std::replace(own.begin(), own.end(), '\n', ' ');
  if (summary == own) return true;
  std::size_t end = summary.find(" --");
  if (summary.substr(0, end) != name_of(command)) return false;
  std::map<std::string, std::string> given;
  while (end != std::string::npos) {
    const std::size_t begin = end + 1;
    end = summary.find(" --", begin);
    const std::string words = summary.substr(begin, end - begin);
    const std::size_t space = words.find(' ');
    given[words.substr(0, space)] = space == std::string::npos ? "" : words.substr(space + 1);
    // Of a path that ends in a slash, a summary has nothing.
    if (space == words.size() - 1) given[words.substr(0, space)] = "/";
  }
  try {
    return summary_of(command, arguments_from_texts(command, given)) == own;
  } catch (const InputError&) {
    return false;
  }
}

Optics optics_of(const Arguments& arguments) {
  if (arguments.wavelength.values.size() > 1)
    throw InputError("--wavelength: psf takes one; restore takes one for each channel");
  return {arguments.na.value(),
          arguments.wavelength.at(0).value(),
          arguments.index.value(),
          arguments.confocal,
          arguments.sample_index,
          arguments.depth.value_or(0),
          arguments.model.value_or(PsfModel::vector)};
}

}  // namespace vartile::api

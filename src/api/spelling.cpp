#include "api/spelling.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <cctype>

#include "api/arguments.hpp"

namespace vartile::api {
namespace {

bool is_in_word(char c) {
  return std::isalnum(static_cast<unsigned char>(c)) != 0;
}

std::string for_a_shell(const std::string& word) {
  const auto is_plain = [](char c) {
    return is_in_word(c) || std::string_view("+,-./:=_").find(c) != std::string_view::npos;
  };
  if (std::all_of(word.begin(), word.end(), is_plain)) return word;
  std::string text = "'";
  for (const char c : word) text += c == '\'' ? "'\\''" : std::string(1, c);
  return text + "'";
}

std::string literal_of(const Value& value, Spelling spelling) {
  const bool is_python = spelling == Spelling::python;
  if (value.is_boolean()) return is_python ? "True" : "true";
  if (value.is_null()) return is_python ? "None" : "INFINITY";
  if (value.is_string() && is_python)
    return value.dump(-1, ' ', false, Value::error_handler_t::replace);
  if (!value.is_array()) return text_of(value);
  std::vector<std::string> items;
  for (const Value& item : value) items.push_back(literal_of(item, spelling));
  return (is_python ? "(" : "{") + fmt::format("{}", fmt::join(items, ", ")) +
         (is_python ? ")" : "}");
}

std::string assignment(const std::string& name, const Value& value, Spelling spelling) {
  return name + (spelling == Spelling::python ? "=" : " = ") + literal_of(value, spelling);
}

/// Null unless `word` is a value of the setting. Any word could be a path, so none counts as one.
Value value_in(const std::string& word, const Setting& setting) {
  if (setting.binding.python_type.find("PathLike") != std::string::npos) return {};
  try {
    Arguments arguments;
    setting.binding.set(arguments, word);
    const Value value = setting.binding.get(arguments);
    return value.is_null() ? Value(word) : value;
  } catch (const InputError&) {
    return {};
  }
}

/// Takes a flag from the start of `rest`, with its value if one follows.
std::string take_flag(std::string_view& rest, Spelling spelling) {
  const std::string_view flag =
      rest.substr(0, rest.find_first_not_of("-abcdefghijklmnopqrstuvwxyz0123456789"));
  rest.remove_prefix(flag.size());
  const std::vector<Setting>& all = all_settings();
  const auto setting =
      std::find_if(all.begin(), all.end(), [&](const Setting& any) { return any.flag == flag; });
  if (setting == all.end()) return std::string(flag);
  // Python's `resume` is the state's folder.
  if (flag == "--resume") return setting->name();
  if (setting->placeholder.empty()) return assignment(setting->name(), true, spelling);
  if (rest.empty() || (rest[0] != ' ' && rest[0] != '=')) return setting->name();
  std::string word(rest.substr(1, rest.find_first_of(" ;)", 1) - 1));
  if (!word.empty() && (word.back() == ',' || word.back() == '.')) word.pop_back();
  const Value value = value_in(word, *setting);
  if (value.is_null()) return setting->name();
  rest.remove_prefix(1 + word.size());
  return assignment(setting->name(), value, spelling);
}

}  // namespace

std::string respelled(const std::string& message, Spelling spelling) {
  if (spelling == Spelling::command_line) return message;
  constexpr std::string_view program = "'vartile ";
  std::string text;
  for (std::string_view rest = message; !rest.empty();) {
    const bool starts_word = text.empty() || !is_in_word(text.back());
    std::size_t length = 1;
    if (starts_word && rest[0] == '\'' && rest.find('\'', 1) != std::string_view::npos)
      length = rest.find('\'', 1) + 1;
    if (starts_word && rest.substr(0, 2) == "--") {
      text += take_flag(rest, spelling);
      continue;
    }
    const std::string_view quoted = rest.substr(0, length);
    const bool is_call = quoted.substr(0, program.size()) == program &&
                         std::count(command_names.begin(), command_names.end(),
                                    quoted.substr(program.size(), length - program.size() - 1)) > 0;
    if (is_call) text += spelling == Spelling::python ? "vartile." : "vartile::";
    text += is_call ? quoted.substr(program.size(), length - program.size() - 1) : quoted;
    rest.remove_prefix(length);
  }
  return text;
}

std::string call_of(Command command, const Arguments& arguments, Spelling spelling) {
  if (spelling == Spelling::command_line) {
    std::vector<std::string> words = words_of(command, arguments);
    std::transform(words.begin(), words.end(), words.begin(), for_a_shell);
    words.insert(words.begin() + 1, "IN OUT");
    return fmt::format("vartile {}", fmt::join(words, " "));
  }
  const Value settings = shaping_settings(command, arguments);
  std::vector<std::string> assignments;
  for (const auto& item : settings.items()) {
    assignments.push_back(item.value() == item.key()
                              ? "the same " + item.key()
                              : assignment(item.key(), item.value(), spelling));
  }
  return fmt::format("{} with {}", name_of(command), fmt::join(assignments, ", "));
}

}  // namespace vartile::api

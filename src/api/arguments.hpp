#pragma once

// Between a command's typed arguments and its settings by name.

#include <map>
#include <string>
#include <vector>

#include "api/setting_table.hpp"

namespace vartile::api {

/// Of the settings that a table has by flag. Throws InputError for any that `command` does not
/// take as it is.
Arguments arguments_from(Command command, const Value& given);
/// The same for a table by name.
Arguments arguments_from_names(Command command, const Value& given);
/// The same for texts, of which a switch's is empty.
Arguments arguments_from_texts(Command command, const std::map<std::string, std::string>& given);

/// Throws what `arguments_from` would for the same.
void check(Command command, const Arguments& arguments);

/// For a flag that `command` does not take. Names the one that was likely meant.
[[noreturn]] void refuse_flag(Command command, const std::string& typed);
/// Likewise, for a word that is none of the `names`.
[[noreturn]] void refuse_name(const std::string& kind, const std::string& typed,
                              const std::vector<std::string_view>& names, const std::string& help);

/// The settings that shape the output, as a table by name.
Value shaping_settings(Command command, const Arguments& arguments);
/// The command's name, and those settings as flags.
std::vector<std::string> words_of(Command command, const Arguments& arguments);
/// The same in one line, for the output's metadata. It names no folders: they say nothing about
/// the result, and files get passed on.
std::string summary_of(Command command, const Arguments& arguments);
/// Whether `summary` means these arguments, however it spells their values.
bool is_summary_of(const std::string& summary, Command command, const Arguments& arguments);

/// Of the command `psf`.
Optics optics_of(const Arguments& arguments);

}  // namespace vartile::api

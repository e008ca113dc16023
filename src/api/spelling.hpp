#pragma once

#include <string>

#include "api/setting_table.hpp"

namespace vartile::api {

/// A `message` that names settings as flags, with the client's names in their place. A flag takes
/// the next word with it if that is one of its values. What stands in single quotes is the user's,
/// and stays; but for a command such as 'vartile restore'.
std::string respelled(const std::string& message, Spelling spelling);

/// How the client would ask for the same output.
std::string call_of(Command command, const Arguments& arguments, Spelling spelling);

}  // namespace vartile::api

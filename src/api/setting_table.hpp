#pragma once

// The one list of settings, from which the flags, the keywords, their help and their checks follow.

#include <array>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "api/values.hpp"
#include "vartile/job.hpp"

namespace vartile::api {

/// The tasks, and then the program's tools.
enum class Command { restore, denoise, deblur, inpaint, segment, psf, degrade, phantom, info };

inline constexpr std::array<std::string_view, 9> command_names{
    "restore", "denoise", "deblur", "inpaint", "segment", "psf", "degrade", "phantom", "info"};

inline std::string name_of(Command command) {
  return std::string(command_names[static_cast<int>(command)]);
}

inline Command command_for(Task task) {
  return static_cast<Command>(task);
}

/// All that any command can be told.
struct Arguments : Settings {
  std::optional<PsfModel> model{};
  std::optional<Index3> size{};
  std::string noise{};
  std::optional<std::int64_t> seed{};
  bool quiet = false;
  bool no_mpi = false;
};

/// How a setting gets into its member of Arguments, and out again.
struct Binding {
  std::string python_type;
  char separator;  ///< between the numbers of one value
  std::function<void(Arguments&, const Value&)> set;
  std::function<Value(const Arguments&)> get;  ///< null if it is not set
};

/// How prominent a setting is in the help.
enum class Prominence { required, common, expert };

struct Setting {
  std::string_view flag;
  std::string_view placeholder;  ///< of the value; empty for a switch
  std::vector<Command> commands;
  Prominence prominence;
  std::string_view help;
  Binding binding;
  bool shapes_output = true;

  /// In Python and in C++.
  [[nodiscard]] std::string name() const;
};

/// In the order of the help. A flag may have several entries, for different commands.
const std::vector<Setting>& all_settings();
std::vector<const Setting*> settings_of(Command command);

}  // namespace vartile::api

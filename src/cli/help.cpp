#include "cli/help.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <numeric>

#include "solver/runtime.hpp"

namespace vartile::cli {
namespace {

constexpr std::size_t screen_width = 80;

std::string synopsis(const Flag& flag) {
  return fmt::format("{}{}{}", flag.name, flag.value.empty() ? "" : " ", flag.value);
}

std::string explanation(const Flag& flag) {
  return fmt::format("  {:<25} {}\n", synopsis(flag), flag.help);
}

std::string wrapped_names(const std::vector<Flag>& flags) {
  std::string text;
  std::string line = " ";
  for (const Flag& flag : flags) {
    if (line.size() + 1 + flag.name.size() >= screen_width) {
      text += line + "\n";
      line = " ";
    }
    line.append(" ").append(flag.name);
  }
  return text + line + "\n";
}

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

}  // namespace

std::string program_help() {
  std::string text =
      "Example: vartile restore noisy.tif clean.tif\n"
      "         mpirun -np 4 vartile deblur blurred.tif sharp.tif --psf gaussian:2\n\n"
      "Restores and segments large images and volumes.\n"
      "Usage: vartile COMMAND ...\n\n";
  for (const CommandInfo& command : commands()) {
    text += fmt::format("  {:<8}{:<8}{}\n", command.name, command.operands, command.purpose);
  }
  return text +
         "\nIN is TIFF, PNG, JPEG or a folder of slices; OUT is TIFF, PNG or a folder.\n"
         "'vartile COMMAND --help' lists its flags; 'vartile --version' names the build.\n"
         "OMP_NUM_THREADS sets the threads of each rank.\n";
}

std::string command_help(const CommandInfo& command, bool explain_expert_flags) {
  std::string usage = fmt::format("vartile {} {}", command.name, command.operands);
  std::string common;
  std::vector<Flag> expert;
  for (const Flag& flag : flags_of(command.command)) {
    if (flag.level == Level::required && command.command != Command::psf)
      usage += " " + synopsis(flag);
    if (flag.level == Level::expert) {
      expert.push_back(flag);
    } else {
      common += explanation(flag);
    }
  }
  std::string text = fmt::format("Example: vartile {} {}\n\n{}.\nUsage: {}", command.name,
                                 command.example, command.purpose, usage);
  text += common.empty() ? "\n" : " [flags]    (defaults in brackets)\n\n" + common;
  if (expert.empty()) return text;
  if (!explain_expert_flags) {
    return text + "\nExpert flags, explained by --help-all:\n" + wrapped_names(expert);
  }
  text += "\nExpert flags:\n";
  for (const Flag& flag : expert) text += explanation(flag);
  return text;
}

std::string version_text() {
  return fmt::format("vartile {} (Kokkos {}, {} back end)\n", VARTILE_VERSION, kokkos_version(),
                     backend_name());
}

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

}  // namespace vartile::cli

#include "cli/help.hpp"

#include <fmt/core.h>

#include "solver/runtime.hpp"

namespace vartile::cli {
namespace {

constexpr std::size_t screen_width = 80;

std::string synopsis(const api::Setting& setting) {
  return fmt::format("{}{}{}", setting.flag, setting.placeholder.empty() ? "" : " ",
                     setting.placeholder);
}

std::string explanation(const api::Setting& setting) {
  return fmt::format("  {:<25} {}\n", synopsis(setting), setting.help);
}

std::string wrapped_names(const std::vector<api::Setting>& flags) {
  std::string text;
  std::string line = " ";
  for (const api::Setting& setting : flags) {
    if (line.size() + 1 + setting.flag.size() >= screen_width) {
      text += line + "\n";
      line = " ";
    }
    line.append(" ").append(setting.flag);
  }
  return text + line + "\n";
}

}  // namespace

const std::vector<CommandInfo>& commands() {
  static const std::vector<CommandInfo> table{
      {Command::restore, "IN OUT", "Look at an image, choose a model, and restore it",
       "noisy.tif clean.tif"},
      {Command::denoise, "IN OUT", "Remove noise and keep edges", "noisy.tif clean.tif"},
      {Command::deblur, "IN OUT", "Undo a known blur", "blurred.tif sharp.tif --psf gaussian:2"},
      {Command::inpaint, "IN OUT", "Fill masked, NaN and no-data pixels",
       "scratched.tif whole.tif --mask scratches.png"},
      {Command::segment, "IN OUT", "Split an image into regions", "cells.tif mask.tif"},
      {Command::psf, "OUT", "Compute the PSF of a microscope",
       "psf.tif --na 1.2 --wavelength 520 --index 1.33 \\\n         --spacing 300,100,100"},
      {Command::degrade, "IN OUT", "Blur an image and add noise, for experiments",
       "clean.tif noisy.tif --noise gaussian:0.1"},
      {Command::phantom, "OUT", "Draw a test picture or volume", "clean.tif --size 1024x1024"},
      {Command::info, "IN", "Describe an image file", "stack.tif"},
  };
  return table;
}

std::string program_help() {
  std::string text =
      "Example: vartile restore noisy.tif clean.tif\n"
      "         mpirun -np 4 vartile deblur blurred.tif sharp.tif --psf gaussian:2\n\n"
      "Restores and segments large images and volumes.\n"
      "Usage: vartile COMMAND ...\n\n";
  for (const CommandInfo& command : commands()) {
    text += fmt::format("  {:<8}{:<8}{}\n", command.name(), command.operands, command.purpose);
  }
  return text +
         "\nIN is TIFF, PNG, JPEG or a folder of slices; OUT is TIFF, PNG or a folder.\n"
         "'vartile COMMAND --help' lists its flags; 'vartile --version' names the build.\n"
         "OMP_NUM_THREADS sets the threads of each rank.\n";
}

std::string command_help(const CommandInfo& command, bool explain_expert_flags) {
  std::string usage = fmt::format("vartile {} {}", command.name(), command.operands);
  std::string common;
  std::vector<api::Setting> expert;
  for (const api::Setting* entry : api::settings_of(command.command)) {
    const api::Setting& setting = *entry;
    if (setting.prominence == api::Prominence::required && command.command != Command::psf)
      usage += " " + synopsis(setting);
    if (setting.prominence == api::Prominence::expert) {
      expert.push_back(setting);
    } else {
      common += explanation(setting);
    }
  }
  std::string text = fmt::format("Example: vartile {} {}\n\n{}.\nUsage: {}", command.name(),
                                 command.example, command.purpose, usage);
  text += common.empty() ? "\n" : " [flags]    (defaults in brackets)\n\n" + common;
  if (expert.empty()) return text;
  if (!explain_expert_flags) {
    return text + "\nExpert flags, explained by --help-all:\n" + wrapped_names(expert);
  }
  text += "\nExpert flags:\n";
  for (const api::Setting& setting : expert) text += explanation(setting);
  return text;
}

std::string version_text() {
  return fmt::format("vartile {} (Kokkos {}, {} back end)\n", VARTILE_VERSION, kokkos_version(),
                     backend_name());
}

}  // namespace vartile::cli

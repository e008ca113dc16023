#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "cli/arguments.hpp"
#include "job/settings.hpp"
#include "psf/born_wolf.hpp"

namespace vartile::cli {

enum class Command { restore, denoise, deblur, inpaint, segment, psf, degrade, phantom, info };

/// A flag as it was typed; the value of a switch is empty.
struct GivenFlag {
  std::string name;
  std::string value;
};

/// Everything that a command line says. A path that was not given is empty.
struct Settings : job::Settings {
  Command command = Command::denoise;
  std::string input;
  std::string output;
  std::string psf_file;
  std::string mask;
  std::string reference;
  std::string report;
  std::string history;
  bool quiet = false;

  std::optional<Noise> noise;
  std::uint64_t seed = 0;
  std::optional<Index3> size;
  Objective objective;

  std::vector<GivenFlag> given;  ///< the flags that shape the output
};

}  // namespace vartile::cli

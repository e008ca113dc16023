#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>

#include "cli/arguments.hpp"
#include "io/page.hpp"
#include "io/write_options.hpp"
#include "vartile/options.hpp"
#include "vartile/problem.hpp"

namespace vartile::cli {

enum class Command { denoise, deblur, inpaint, segment, degrade, phantom, info };

/// Everything that a command line says. A path that was not given is empty.
struct Settings {
  Command command = Command::denoise;
  std::string input;
  std::string output;

  Problem problem;  ///< still without range, spacing and a PSF from a file
  std::optional<Range> range;
  std::optional<io::Spacing> spacing;
  std::string psf_file;
  std::string mask;
  io::Grouping grouping;
  Options options;

  io::WriteOptions writing;
  bool soft = false;
  std::string reference;
  std::string report;
  std::string history;
  bool quiet = false;

  std::optional<Noise> noise;
  std::uint64_t seed = 0;
  Index3 size{};

  std::string summary;  ///< the command and the flags that shape the output, for its metadata

  /// What the energy sees as 0 and 1 in samples of `type`.
  [[nodiscard]] Range range_of(io::SampleType type) const {
    return range.value_or(io::default_range(type));
  }
};

}  // namespace vartile::cli

#pragma once

#include <optional>

#include "cli/settings.hpp"
#include "job/input.hpp"

namespace vartile::cli {

/// The image files that a command line names, opened. Collective.
class JobFiles {
 public:
  JobFiles(const Communicator& ranks, const Settings& settings);

  [[nodiscard]] job::Sources sources() const;

 private:
  io::Reader image_;
  std::optional<io::Reader> psf_;
  std::optional<io::Reader> mask_;
  std::optional<io::Reader> reference_;
};

}  // namespace vartile::cli

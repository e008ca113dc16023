#pragma once

#include <functional>
#include <optional>

#include "cli/settings.hpp"
#include "job/input.hpp"

namespace vartile::cli {

/// The image files that a command line names, opened. Collective.
class JobFiles {
 public:
  /// Gives the pixels that a path stands for if they are in no file, and else null.
  using StandIn = std::function<std::unique_ptr<io::Source>(const std::string& path,
                                                            std::optional<double> no_data)>;

  JobFiles(const Communicator& ranks, const Settings& settings, const StandIn& stand_in = {});

  [[nodiscard]] job::Sources sources() const;

 private:
  std::optional<io::Reader> image_;
  std::optional<io::Reader> psf_;
  std::optional<io::Reader> mask_;
  std::optional<io::Reader> reference_;
};

}  // namespace vartile::cli

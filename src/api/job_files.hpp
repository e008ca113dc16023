#pragma once

#include <optional>

#include "job/input.hpp"

namespace vartile::api {

/// Empty unless `pixels` are a file.
template <class Variant>
std::string path_of(const Variant& pixels) {
  return pixels.index() == 0 ? std::get<0>(pixels) : "";
}

/// Completes what the user gave for the layers below. Throws InputError.
job::Settings job_settings(Task task, const Settings& settings);

/// The images that a job reads, opened. Collective.
class JobFiles {
 public:
  /// The arrays among them must outlive it.
  JobFiles(const Communicator& ranks, const Pixels& image, const job::Settings& settings);

  [[nodiscard]] job::Sources sources() const;

 private:
  std::optional<io::Reader> image_;
  std::optional<io::Reader> psf_;
  std::optional<io::Reader> mask_;
  std::optional<io::Reader> reference_;
};

/// Throws InputError unless all ranks give the same description. Collective.
void require_same_job(const Communicator& ranks, const std::string& description);

}  // namespace vartile::api

#include "cli/job_files.hpp"

#include <fmt/core.h>

#include <filesystem>

#include "vartile/error.hpp"

namespace vartile::cli {

JobFiles::JobFiles(const Communicator& ranks, const Settings& settings)
    : image_(ranks, settings.input, settings.no_data) {
  if (const std::string& path = settings.psf_file; !path.empty()) {
    ranks.together([&] {
      std::error_code error;
      if (std::filesystem::exists(path, error) || error) return;
      throw InputError(fmt::format(
          "--psf: '{}' is no existing file, and neither box:WIDTH nor gaussian:SIGMA", path));
    });
    psf_.emplace(ranks, path);
  }
  if (!settings.mask.empty()) mask_.emplace(ranks, settings.mask);
  if (!settings.reference.empty()) reference_.emplace(ranks, settings.reference);
}

job::Sources JobFiles::sources() const {
  const auto or_null = [](const std::optional<io::Reader>& file) {
    return file ? &*file : nullptr;
  };
  return {&image_, or_null(psf_), or_null(mask_), or_null(reference_)};
}

}  // namespace vartile::cli

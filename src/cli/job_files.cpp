#include "cli/job_files.hpp"

#include <fmt/core.h>

#include <filesystem>

#include "io/file.hpp"
#include "io/source.hpp"
#include "vartile/error.hpp"

namespace vartile::cli {

JobFiles::JobFiles(const Communicator& ranks, const Settings& settings, const StandIn& stand_in) {
  const auto open = [&](std::optional<io::Reader>& reader, const std::string& path,
                        std::optional<double> no_data = {}) {
    if (path.empty()) return;
    std::unique_ptr<io::Source> source;
    if (stand_in)
      source = io::with_context(io::cannot_read(path), [&] { return stand_in(path, no_data); });
    if (source) {
      reader.emplace(ranks, std::move(source));
      return;
    }
    ranks.together([&] {
      std::error_code error;
      if (&reader != &psf_ || std::filesystem::exists(path, error) || error) return;
      throw InputError(fmt::format(
          "--psf: '{}' is no existing file, and neither box:WIDTH nor gaussian:SIGMA", path));
    });
    reader.emplace(ranks, path, no_data);
  };
  open(image_, settings.input, settings.no_data);
  open(psf_, settings.psf_file);
  open(mask_, settings.mask);
  open(reference_, settings.reference);
}

job::Sources JobFiles::sources() const {
  const auto or_null = [](const std::optional<io::Reader>& file) {
    return file ? &*file : nullptr;
  };
  return {or_null(image_), or_null(psf_), or_null(mask_), or_null(reference_)};
}

}  // namespace vartile::cli

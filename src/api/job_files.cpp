#include "api/job_files.hpp"

#include <fmt/core.h>

#include <filesystem>

#include "api/values.hpp"
#include "io/array_source.hpp"
#include "io/file.hpp"
#include "vartile/error.hpp"

namespace vartile::api {

job::Settings job_settings(Task task, const Settings& settings) {
  job::Settings own{settings, task};
  const Psf* psf = std::get_if<Psf>(&settings.psf);
  own.stated_psf = psf != nullptr ? *psf : parse_psf(path_of(settings.psf));
  own.mixes = settings.components.has_value();
  own.grouping = {settings.volume, settings.couple_channels || own.mixes, settings.couple_frames};

  Options& options = own.options;
  options.method = settings.method.value_or(options.method);
  options.precision = settings.precision.value_or(options.precision);
  options.tiles = settings.tiles;
  options.tolerance = settings.tol;
  options.max_iterations = settings.max_iter;
  options.eta = settings.eta;
  options.inner_iterations = settings.inner;
  options.gpu_aware_mpi = settings.gpu_aware_mpi;
  options.measure_every_iteration = !settings.history.empty();

  io::WriteOptions& writing = own.writing;
  if (settings.output_type) writing.type = io::sample_type_of(*settings.output_type);
  writing.compression = settings.compress.value_or(Compression::none);
  writing.reveals_filled = task == Task::inpaint;
  if (task == Task::segment) {
    writing.content = io::Content::mask;
    writing.type = writing.type.value_or(settings.soft ? io::float32_type : io::uint8_type);
  }
  return own;
}

JobFiles::JobFiles(const Communicator& ranks, const Pixels& image, const job::Settings& settings) {
  constexpr double ample_cache = 256 << 20;
  const auto cache_bytes =
      static_cast<std::int64_t>(std::min(settings.memory.value_or(INFINITY) / 8, ample_cache));
  const auto open = [&](std::optional<io::Reader>& reader, const char* name, const auto& pixels,
                        std::optional<double> no_data) {
    if (const Array* array = std::get_if<Array>(&pixels)) {
      ranks.together([&] {
        io::with_context(io::cannot_read(name), [&] {
          reader.emplace(ranks, io::open_array(name, *array, no_data, cache_bytes));
        });
      });
    } else if (!path_of(pixels).empty() || &reader == &image_) {
      reader.emplace(ranks, path_of(pixels), no_data);
    }
  };
  open(image_, "image", image, settings.nodata);
  if (!settings.stated_psf) {
    ranks.together([&] {
      const std::string path = path_of(settings.psf);
      std::error_code error;
      if (path.empty() || std::filesystem::exists(path, error) || error) return;
      throw InputError(fmt::format(
          "--psf: '{}' is no existing file, and neither box:WIDTH nor gaussian:SIGMA", path));
    });
    open(psf_, "psf", settings.psf, {});
  }
  open(mask_, "mask", settings.mask, {});
  open(reference_, "reference", settings.reference, {});
}

job::Sources JobFiles::sources() const {
  const auto or_null = [](const std::optional<io::Reader>& file) {
    return file ? &*file : nullptr;
  };
  return {or_null(image_), or_null(psf_), or_null(mask_), or_null(reference_)};
}

void require_same_job(const Communicator& ranks, const std::string& description) {
  const std::string roots = ranks.broadcast(description);
  ranks.together([&] {
    if (description == roots) return;
    throw InputError(
        fmt::format("rank {} has other arguments than rank 0, but ranks share one job; --no-mpi "
                    "lets each work alone",
                    ranks.rank()));
  });
}

}  // namespace vartile::api

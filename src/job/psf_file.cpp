#include "job/psf_file.hpp"

#include <fmt/core.h>

#include "job/planes.hpp"
#include "model/limits.hpp"
#include "vartile/error.hpp"

namespace vartile::job {
namespace {

/// One slice, or all that tifffile stored as the page's channels.
std::vector<double> read_slices(const io::Reader& file, int page) {
  const Box area = whole(size_of(file.pages()[page]));
  std::vector<double> slices;
  for (const int channel : colour_channels(file.pages()[page])) {
    const auto values = read_plane<double>(file, {page, channel}, area, io::Values::marks);
    if (slices.empty() || io::pictures_in(file.pages()[page]) > 1) {
      slices.insert(slices.end(), values.begin(), values.end());
    } else if (values != slices) {
      throw InputError("its channels differ; it must be grey");
    }
  }
  return slices;
}

Psf read_psf(const io::Reader& file) {
  const std::vector<io::Page>& pages = file.pages();
  Index3 size{0, pages[0].rows, pages[0].columns};
  for (const io::Page& page : pages) {
    size[0] += io::pictures_in(page);
    if (size_of(page) != size_of(pages[0])) throw InputError("its pages differ in size");
    if (page.place.channel > 0) throw InputError("it has several channels; it must be grey");
  }
  if (size[1] * size[2] > most_psf_weights / size[0]) {
    throw InputError(fmt::format("it has {} pixels; the limit for a PSF is {}", describe(size),
                                 most_psf_weights));
  }
  std::vector<double> weights;
  for (int page = 0; page < static_cast<int>(pages.size()); ++page) {
    const std::vector<double> slices = read_slices(file, page);
    weights.insert(weights.end(), slices.begin(), slices.end());
  }
  return {size, std::move(weights)};
}

Psf checked_psf(const io::Reader& file) {
  try {
    return read_psf(file);
  } catch (const InputError& error) {
    throw InputError(fmt::format("--psf '{}': {}", file.path(), error.what()));
  }
}

}  // namespace

std::optional<Psf> load_psf(const Settings& settings, const io::Reader* file) {
  std::optional<Psf> psf = file == nullptr ? settings.psf : checked_psf(*file);
  if (psf && psf->size()[0] > 1 && !settings.grouping.volume) {
    throw InputError(fmt::format("--psf: a PSF of {} slices needs --volume", psf->size()[0]));
  }
  return psf;
}

}  // namespace vartile::job

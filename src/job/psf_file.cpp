#include "job/psf_file.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "job/planes.hpp"
#include "model/limits.hpp"
#include "psf/mending.hpp"
#include "vartile/error.hpp"

namespace vartile::job {
namespace {

/// One for each channel of the file, or just one if they are all the same.
std::vector<MeasuredPsf> read_channels(const io::Reader& file) {
  for (const io::Page& page : file.pages()) {
    if (size_of(page) != size_of(file.pages()[0])) throw InputError("its pages differ in size");
  }
  const std::vector<io::Group> groups = io::make_groups(file.pages(), {true, true});
  if (groups.size() > 1) throw InputError("it holds several stacks");
  const Index3& size = groups[0].size;
  if (size[1] * size[2] > most_psf_weights / size[0]) {
    throw InputError(fmt::format("it has {} pixels; the limit for a PSF is {}", describe(size),
                                 most_psf_weights));
  }
  const std::vector<double> values =
      file.read<double>(groups[0], whole(size), io::Values::marks).values;
  std::vector<MeasuredPsf> channels;
  for (auto first = values.begin(); first != values.end(); first += volume(size)) {
    channels.push_back({size, {first, first + volume(size)}});
  }
  if (std::equal(values.begin() + volume(size), values.end(), values.begin())) channels.resize(1);
  return channels;
}

std::array<double, axes> stretch_between(const io::Page& psf, const io::Page& image) {
  std::array<double, axes> stretch{1, 1, 1};
  for (int a = 0; a < axes; ++a) {
    if (psf.voxel[a] > 0 && image.voxel[a] > 0) stretch[a] = psf.voxel[a] / image.voxel[a];
  }
  return stretch;
}

bool mends(const Settings& settings) {
  return settings.mend_psf || settings.task == Task::restore;
}

/// Without the faint negative weights that rounding leaves.
Psf without_negative(MeasuredPsf psf) {
  std::vector<double> weights = Psf(psf.size, std::move(psf.values)).weights();
  for (double& weight : weights) weight = std::max(weight, 0.0);
  return {psf.size, std::move(weights)};
}

Psf focal_slice_of(const Psf& psf) {
  const auto [slices, rows, columns] = psf.size();
  const std::vector<double>& weights = psf.weights();
  const auto peak = std::max_element(weights.begin(), weights.end()) - weights.begin();
  const auto first = weights.begin() + peak / (rows * columns) * rows * columns;
  return {{1, rows, columns}, {first, first + rows * columns}};
}

/// An explicit command that asks for a volume keeps its energy.
void fit_to_planes(const Settings& settings, Psfs& psfs) {
  const std::int64_t slices = psfs.of_channel.values[0].size()[0];
  if (slices == 1) return;
  if (settings.grouping.volume && !mends(settings)) {
    psfs.warnings.push_back(fmt::format(
        "the image is a plane, but the PSF has {} slices; without --volume its focal slice is used",
        slices));
    return;
  }
  for (Psf& psf : psfs.of_channel.values) psf = focal_slice_of(psf);
  psfs.findings.push_back(
      fmt::format("The image is a plane, so of the PSF's {} slices the focal one is used", slices));
}

Psfs read_psfs(const Settings& settings, const io::Reader& file, const io::Page& image,
               int channels) {
  Psfs psfs{{}, {}, file.warnings()};
  const std::vector<MeasuredPsf> measured = read_channels(file);
  if (measured.size() > 1 && static_cast<int>(measured.size()) != channels) {
    throw InputError(
        fmt::format("its {} channels differ; it must be grey, or have one for each channel that is "
                    "solved by itself, of which there {} {}",
                    measured.size(), channels == 1 ? "is" : "are", channels));
  }
  for (const MeasuredPsf& given : measured) {
    Psf as_given(given.size, given.values);
    const std::string which =
        measured.size() > 1 ? fmt::format("PSF of channel {}", psfs.of_channel.values.size() + 1)
                            : "PSF";
    MendedPsf mended = mend(given, stretch_between(file.pages()[0], image));
    for (const PsfFault& fault : mended.faults) {
      if (mends(settings)) {
        psfs.findings.push_back(fmt::format("The {} {}; {}", which, fault.finding, fault.remedy));
      } else {
        psfs.warnings.push_back(
            fmt::format("the {} {}, but is used as given; 'vartile restore' or --mend-psf mends it",
                        which, fault.finding));
      }
    }
    psfs.of_channel.values.push_back(mends(settings) ? without_negative(std::move(mended.psf))
                                                     : std::move(as_given));
  }
  return psfs;
}

}  // namespace

bool has_slices(const io::Reader& image) {
  return std::any_of(image.pages().begin(), image.pages().end(), [](const io::Page& page) {
    return page.place.slice > 0 ||
           (io::pictures_in(page) > 1 && page.sample_axis != io::Axis::time);
  });
}

Psfs load_psfs(const Settings& settings, const io::Reader* file, const io::Reader& image,
               const std::vector<io::Group>& groups) {
  Psfs psfs;
  if (file != nullptr) {
    try {
      psfs = read_psfs(settings, *file, image.pages()[0], count_channels(groups));
      if (!has_slices(image)) fit_to_planes(settings, psfs);
    } catch (const InputError& error) {
      throw InputError(fmt::format("--psf '{}': {}", file->path(), error.what()));
    }
  } else if (settings.stated_psf) {
    psfs.of_channel.values = {*settings.stated_psf};
  }
  for (const Psf& psf : psfs.of_channel.values) {
    if (psf.size()[0] == 1 || settings.grouping.volume) continue;
    throw InputError(fmt::format("--psf: a PSF of {} slices needs --volume", psf.size()[0]));
  }
  return psfs;
}

}  // namespace vartile::job

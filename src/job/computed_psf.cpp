#include "job/computed_psf.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "job/detailed_place.hpp"
#include "job/planes.hpp"
#include "job/rounding.hpp"
#include "psf/aberration.hpp"
#include "psf/diffraction.hpp"
#include "sampling/patches.hpp"
#include "vartile/error.hpp"

namespace vartile::job {
namespace {

struct Channel {
  Optics optics;
  io::Spacing spacing;  ///< in nanometres
  Index3 size;
  std::vector<std::size_t> groups;
};

const io::Page& page_of(const Input& input, const io::Group& group) {
  return input.file().pages()[group.planes[0].page];
}

io::Spacing spacing_of(const Settings& settings, const io::Page& page, std::int64_t slices) {
  io::Spacing spacing = settings.spacing.value_or(page.voxel);
  // Rounded, so that a file and a flag of the same lengths give the same PSF.
  constexpr int digits = 9;
  for (int a = 0; a < axes && !settings.spacing; ++a)
    spacing[a] = rounded(spacing[a] * 1e9, digits);
  if (spacing[1] == 0 || spacing[2] == 0 || (slices > 1 && spacing[0] == 0)) {
    throw InputError(
        fmt::format("computing a PSF needs the voxel size, as --spacing {}Y,X in nanometres",
                    slices > 1 ? "Z," : ""));
  }
  if (slices == 1) spacing[0] = 0;
  return spacing;
}

/// `taken` gains the flags whose values come from the file.
Optics optics_of(const Settings& settings, const io::StatedOptics& stated, int channel,
                 std::vector<std::string>& taken) {
  const auto either = [&](const char* flag, std::optional<double> given, double in_file) {
    if (given) return *given;
    if (in_file == 0)
      throw InputError(
          fmt::format("computing a PSF needs {}, which the file does not state", flag));
    taken.push_back(fmt::format("{} {:g}", flag, in_file));
    return in_file;
  };
  if (stated.is_confocal && !settings.confocal) taken.emplace_back("--confocal");
  return {either("--na", settings.na, stated.na),
          either("--wavelength", settings.wavelength.at(channel), stated.wavelength),
          either("--index", settings.index, stated.index),
          settings.confocal || stated.is_confocal,
          settings.sample_index,
          settings.depth.value_or(0)};
}

std::optional<Optics> fit_channel(const Input& input, const Channel& channel) {
  Place place = most_detailed_place(input, channel.groups, size_for_aberration[1]);
  const io::Group& group = input.groups()[place.group];
  const std::int64_t slices = std::min(group.size[0], size_for_aberration[0]);
  place.box.begin[0] =
      std::clamp<std::int64_t>(place.box.begin[0] - slices / 2, 0, group.size[0] - slices);
  place.box.end[0] = place.box.begin[0] + slices;
  Image<double> crop = input.read_masked<double>(group, place.box);
  crop.size = extent(place.box);
  std::replace_if(
      crop.values.begin(), crop.values.end(), [](double value) { return std::isinf(value); }, NAN);
  return fit_aberration(channel.optics, channel.spacing, crop);
}

/// All channels look through the same sample, so those that show nothing follow the others.
std::string fit_channels(const Communicator& ranks, const Input& input,
                         std::vector<Channel>& channels) {
  struct Fit {
    double sample_index = 0;
    double depth = 0;
  } fit;
  ranks.together([&] {
    std::vector<double> depths;
    for (std::size_t i = 0; i < channels.size() && ranks.is_root(); ++i) {
      if (const std::optional<Optics> found = fit_channel(input, channels[i])) {
        fit.sample_index = found->sample_index.value();
        depths.push_back(found->depth);
      }
    }
    if (!depths.empty()) fit.depth = rounded((quantile(depths, 0.49) + quantile(depths, 0.51)) / 2);
  });
  fit = ranks.gather_one(fit)[0];
  if (fit.depth == 0) return "The stack shows no spherical aberration, so the PSF has none";
  for (Channel& channel : channels) {
    channel.optics.sample_index = fit.sample_index;
    channel.optics.depth = fit.depth;
  }
  return fmt::format(
      "The stack shows {:.2f} waves of spherical aberration, as from --sample-index {} --depth {}",
      aberration_in_waves(channels[0].optics), fit.sample_index, fit.depth);
}

}  // namespace

bool names_optics(const Settings& settings) {
  return settings.na || settings.wavelength.given() || settings.index || settings.confocal ||
         settings.sample_index || settings.depth;
}

Psfs compute_psfs(const Communicator& ranks, const Settings& settings, const Input& input) {
  if (input.psfs().of_channel.given())
    throw InputError("--psf gives the PSF, so leave out --na and the other data of the microscope");
  if (!settings.grouping.volume && has_slices(input.file()))
    throw InputError("the image has slices, so computing its PSF needs --volume");
  Psfs psfs;
  std::vector<Channel> channels(input.channels());
  for (std::size_t number = 0; number < input.groups().size(); ++number) {
    const io::Group& group = input.groups()[number];
    Channel& channel = channels[group.logical_channel];
    channel.groups.push_back(number);
    if (channel.groups.size() > 1) continue;
    const io::Page& page = page_of(input, group);
    std::vector<std::string> taken;
    channel.optics = optics_of(settings, page.optics, group.logical_channel, taken);
    channel.spacing = spacing_of(settings, page, group.size[0]);
    channel.size = group.size;
    check_optics(channel.optics, channel.spacing);
    if (!taken.empty())
      psfs.findings.push_back(fmt::format("The file states {}", fmt::join(taken, " ")));
  }
  if (settings.task == Task::restore && !settings.depth && channels[0].size[0] > 1)
    psfs.findings.push_back(fit_channels(ranks, input, channels));
  for (const auto& [optics, spacing, size, groups] : channels)
    psfs.of_channel.values.push_back(psf_of(optics, spacing, psf_size_for(optics, spacing, size)));
  psfs.findings.push_back("Computed a PSF of " + describe(psfs.of_channel.values[0].size()));
  psfs.optics = channels[0].optics;
  return psfs;
}

std::optional<std::string> hint_at_optics(const Input& input) {
  const io::StatedOptics& stated = page_of(input, input.groups()[0]).optics;
  if (stated.na == 0) return {};
  return fmt::format("The file states its optics; --na {:g}{}{} deconvolves it", stated.na,
                     stated.wavelength == 0 ? " with --wavelength" : "",
                     stated.index > 0         ? ""
                     : stated.wavelength == 0 ? " and --index"
                                              : " with --index");
}

}  // namespace vartile::job

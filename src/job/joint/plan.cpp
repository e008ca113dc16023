#include "job/joint/plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "job/computed_psf.hpp"
#include "job/joint/components.hpp"
#include "job/joint/mixing_risk.hpp"
#include "job/memory_plan.hpp"
#include "job/planes.hpp"
#include "job/representative.hpp"
#include "job/resume/state.hpp"
#include "parameters/padding.hpp"
#include "sampling/selection.hpp"
#include "vartile/error.hpp"

namespace vartile::job {
namespace {

/// Their covariance must fit into memory, and take less time than they do.
constexpr int most_mixed_channels = 512;

/// The first flag that holds for single channels or planes only, or null.
const char* flag_for_single_planes(const Settings& settings) {
  const bool has_psf = settings.psf.index() != 0 || !std::get<0>(settings.psf).empty();
  const auto& fidelities = settings.fidelity.values;
  if (has_psf || names_optics(settings)) return has_psf ? "--psf" : "--na";
  if (std::any_of(fidelities.begin(), fidelities.end(), [](auto f) { return f != Fidelity::l2; }))
    return "--fidelity other than l2";
  if (settings.offset.given()) return "--offset";
  if (settings.bounds.given()) return "--bounds";
  if (settings.per_plane) return "--per-plane";
  return settings.separately ? "--separately" : nullptr;
}

/// Whether the user has stated nothing that was meant for planes apart.
bool is_open(const Settings& settings) {
  const std::size_t longest_list =
      std::max({settings.sigma.values.size(), settings.regularizer.values.size(),
                settings.fidelity.values.size(), settings.hot_pixels.values.size(),
                settings.padding.values.size(), settings.saturation.values.size()});
  return settings.task == Task::restore && !settings.is_joint() && !settings.alpha.given() &&
         longest_list <= 1 && settings.options.method == Method::automatic &&
         flag_for_single_planes(settings) == nullptr;
}

/// Of the middle channel, from a few of its patches.
NoiseModel noise_in(const Patches& patches) {
  constexpr std::int64_t most_patches = 8;
  const std::int64_t step = (count_of(patches) + most_patches - 1) / most_patches;
  std::vector<std::int64_t> numbers;
  for (std::int64_t patch = 0; patch < count_of(patches); patch += step) numbers.push_back(patch);
  const Patches few = selected(channel_of(patches, patches.channels / 2), numbers);
  return estimate_noise(few, blocks_of(few, block_shape(few.shape, pixels_in_a_block)));
}

class Planner {
 public:
  Planner(const Communicator& ranks, const Settings& settings, const Sources& sources)
      : ranks_(ranks), settings_(settings), sources_(sources), input_(ranks, settings, sources) {}

  /// A group from the middle of the job that `changed` describes, unless that cannot be done or has
  /// groups of several kinds.
  [[nodiscard]] std::optional<io::Group> group_of(const Settings& changed) const {
    try {
      const Input input(ranks_, changed, sources_);
      const MemoryPlan fits_in_some_way(ranks_, changed, input);
      const std::vector<io::Group>& groups = input.groups();
      const io::Group& middle = groups[groups.size() / 2];
      const auto is_alike = [&](const io::Group& group) {
        return group.size == middle.size && group.channels == middle.channels;
      };
      const bool can_share = !changed.grouping.couple_channels || input.channels() == 1;
      if (can_share && std::all_of(groups.begin(), groups.end(), is_alike)) return middle;
    } catch (const InputError&) {
      return {};
    }
    return {};
  }

  /// Nothing if a channel has impulses or speckle, which want a data term of their own.
  [[nodiscard]] std::optional<ChannelSurvey> look_at(const io::Group& group) const {
    constexpr double ample_values = 1 << 22;
    const double values = std::min(settings_.memory.value_or(INFINITY) / 64, ample_values);
    const Range range = settings_.range_of(group.type);
    Patches patches = sample_patches(ranks_, read_middle(ranks_, input_, group, values), range);
    if (const std::optional<double> padding = find_padding(patches))
      forget_padding(patches, *padding);
    if (noise_in(patches).variance.law.kind == NoiseKind::speckle) return {};
    ChannelSurvey survey = survey_channels(std::move(patches), settings_.sigma.at(0));
    if (survey.has_impulses) return {};
    return survey;
  }

  /// Whether mixing helps the channels of `group` on the whole, and gives none of them more than
  /// `most_ratio` of its error.
  [[nodiscard]] bool gains_by_mixing(const io::Group& group, double most_ratio) const {
    constexpr double clear_gain = 0.9;
    if (group.channels < 2 || group.channels > most_mixed_channels) return false;
    std::optional<ChannelSurvey> survey = look_at(group);
    if (!survey) return false;
    // The finest detail understates noise that is correlated.
    if (const NoiseModel noise = noise_in(survey->patches); !noise.filters.empty()) {
      const double unit = std::max(equivalent_sigma(noise), 1.0);
      for (double& value : survey->patches.values) value /= unit;
    }
    const std::vector<double> ratios = risk_ratios(std::move(survey->patches), survey->noise);
    double logarithms = 0;
    for (const double ratio : ratios) logarithms += std::log(ratio);
    return logarithms < static_cast<double>(ratios.size()) * std::log(clear_gain) &&
           *std::max_element(ratios.begin(), ratios.end()) < most_ratio;
  }

  /// Whether the frames in the middle of each channel tell of one another as channels would.
  [[nodiscard]] bool gains_by_time(const io::Group& movie) const {
    constexpr int most_channels = 4;
    const std::int64_t frames = movie.size[0];
    constexpr int count = 4;
    if (frames < count) return false;
    const int step = (movie.channels + most_channels - 1) / most_channels;
    for (int channel = 0; channel < movie.channels; channel += step) {
      const auto first = movie.planes.begin() + channel * frames + (frames - count) / 2;
      if (!gains_by_mixing(
              {{1, movie.size[1], movie.size[2]}, count, {first, first + count}, movie.type},
              INFINITY))
        return false;
    }
    return true;
  }

  [[nodiscard]] const Index3& size_apart() const { return input_.groups()[0].size; }

 private:
  const Communicator& ranks_;
  const Settings& settings_;
  const Sources& sources_;
  Input input_;
};

Settings mixed(Settings settings) {
  settings.mixes = settings.grouping.couple_channels = true;
  return settings;
}

Settings across_frames(Settings settings) {
  settings.couple_frames = settings.grouping.couple_frames = true;
  return settings;
}

bool differs_in_noise(const ChannelSurvey& survey) {
  const auto [least, most] = Mixing(survey.patches, survey.noise).noise_range();
  return least > 0 && most > 1.25 * least;
}

}  // namespace

void check_joining(const Settings& settings, const std::vector<io::Group>& groups) {
  const char* const joining = settings.components       ? "--components"
                              : settings.couple_frames  ? "--couple-frames"
                              : settings.weigh_channels ? "--weigh-channels"
                                                        : nullptr;
  if (settings.separately && settings.couple_channels)
    throw InputError("--separately keeps channels apart, so it takes no --couple-channels");
  if (joining == nullptr) return;
  if (const char* other = flag_for_single_planes(settings)) {
    throw InputError(fmt::format(
        "{} restores planes together, with linear steps around an l2 model, so it takes no {}",
        joining, other));
  }
  if (settings.weigh_channels && !settings.couple_channels)
    throw InputError("--weigh-channels is for --couple-channels");
  if (settings.components && settings.couple_channels)
    throw InputError("--components solves each component alone, so it takes no --couple-channels");
  if ((settings.mixes || settings.weigh_channels) && count_channels(groups) > 1)
    throw InputError(
        fmt::format("{} takes one picture or stack, but the file has several", joining));
  for (const io::Group& group : groups) {
    if (settings.components.value_or(1) > group.channels) {
      throw InputError(fmt::format("--components {} exceeds the count of channels, {}",
                                   *settings.components, group.channels));
    }
    if (settings.mixes && group.channels > most_mixed_channels) {
      throw InputError(fmt::format("--components mixes at most {} channels, not {}",
                                   most_mixed_channels, group.channels));
    }
    if (!settings.couple_frames || group.depth_axis == io::Axis::time) continue;
    if (!settings.volume) {
      throw InputError(
          "--couple-frames needs a time axis; pages without one are stacked by --volume");
    }
    if (!settings.mixes)
      throw InputError("--couple-frames mixes the frames of volumes, so it needs --components");
  }
}

Settings with_joining(const Communicator& ranks, Settings settings, const Sources& sources) {
  const std::vector<io::Page>& pages = sources.image->pages();
  const auto any_page = [&](auto has) { return std::any_of(pages.begin(), pages.end(), has); };
  const bool has_frames = any_page([](const io::Page& page) {
    return page.place.time > 0 || (page.sample_axis == io::Axis::time && page.channels > 1);
  });
  const bool has_channels =
      any_page([](const io::Page& page) { return page.place.channel > 0 || page.channels > 1; });
  if (!(has_frames || has_channels) || !is_open(settings) ||
      State::resumes_version_1(ranks, settings))
    return settings;

  const Planner planner(ranks, settings, sources);
  Settings chosen = settings;
  if (settings.couple_channels) {
    chosen.weigh_channels = true;
    const std::optional<io::Group> group = planner.group_of(chosen);
    const std::optional<ChannelSurvey> survey = group ? planner.look_at(*group) : std::nullopt;
    return survey && differs_in_noise(*survey) ? chosen : settings;
  }
  constexpr double no_harm = 1.05;
  const auto gains_by_mixing = [&](const Settings& changed) {
    const std::optional<io::Group> group = planner.group_of(changed);
    return group && group->size == planner.size_apart() && planner.gains_by_mixing(*group, no_harm);
  };
  // Volumes have no axis to spare for time.
  if (settings.volume && has_frames && gains_by_mixing(across_frames(mixed(settings))))
    return across_frames(mixed(settings));
  if (has_channels && gains_by_mixing(mixed(settings))) chosen = mixed(settings);
  if (settings.volume || !has_frames || !planner.group_of(across_frames(chosen))) return chosen;
  const std::optional<io::Group> movie = planner.group_of(across_frames(mixed(settings)));
  return movie && planner.gains_by_time(*movie) ? across_frames(chosen) : chosen;
}

}  // namespace vartile::job

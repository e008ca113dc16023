#pragma once

#include <functional>
#include <optional>
#include <string>

#include "io/page.hpp"
#include "io/write_options.hpp"
#include "vartile/job.hpp"

namespace vartile::job {

/// What the user asked for, and the same in the forms that the layers below take.
struct Settings : vartile::Settings {
  Task task = Task::denoise;
  std::optional<Psf> stated_psf{};  ///< unless it comes as pixels
  io::Grouping grouping{};
  Options options{};
  io::WriteOptions writing{};

  bool mixes = false;  ///< channels to `components`, or to as many as `restore` finds

  std::string fingerprint{};  ///< the command with all flags that shape the output
  /// Whether another fingerprint means the same, however it is spelled.
  std::function<bool(const std::string&)> has_fingerprint{};

  [[nodiscard]] bool is_joint() const { return mixes || weigh_channels || couple_frames; }
  /// Whether time is the third axis of its solve.
  [[nodiscard]] bool couples_frames_of(const io::Group& group) const {
    return couple_frames && group.depth_axis == io::Axis::time;
  }
  /// Whether a group may have slices, or frames in their place.
  [[nodiscard]] bool has_depth() const { return volume || couple_frames; }

  [[nodiscard]] int region_count() const {
    return levels ? static_cast<int>(levels->size()) : regions.value_or(2);
  }
  [[nodiscard]] bool writes_labels() const { return regions || levels; }
  /// Of u; two regions need one.
  [[nodiscard]] int solved_channels(const io::Group& group) const {
    return region_count() > 2 ? region_count() : group.channels;
  }

  /// What the energy sees as 0 and 1 in samples of `type`.
  [[nodiscard]] Range range_of(io::SampleType type) const {
    return range.value_or(io::default_range(type));
  }
};

}  // namespace vartile::job

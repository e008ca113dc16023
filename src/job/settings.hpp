#pragma once

#include <optional>
#include <string>

#include "io/page.hpp"
#include "io/write_options.hpp"
#include "job/per_channel.hpp"
#include "vartile/options.hpp"
#include "vartile/problem.hpp"

namespace vartile::job {

enum class Task { restore, denoise, deblur, inpaint, segment };

/// What the user asked for. All that is left empty takes its default, or is chosen from the image.
struct Settings {
  Task task = Task::denoise;

  PerChannel<std::optional<Regularizer>> regularizer;  ///< an empty value asks for the choice
  PerChannel<Fidelity> fidelity;
  PerChannel<double> alpha;
  PerChannel<double> sigma;
  PerChannel<double> c1;
  PerChannel<double> c2;
  PerChannel<double> offset;
  PerChannel<Bounds> bounds;
  PerChannel<double> saturation;  ///< samples from this value on are unknown
  PerChannel<double> padding;     ///< wide areas of this value are no-data
  bool keep_known = false;
  bool skip_nodata = false;
  PerChannel<double> hot_pixels;  ///< the threshold, in mapped intensities; 0 replaces none
  bool per_plane = false;         ///< choose for each plane, not once for each channel

  std::optional<Psf> psf;  ///< unless it comes from a file
  bool mend_psf = false;
  std::optional<Boundary> boundary;
  std::optional<Range> range;
  std::optional<double> no_data;  ///< in place of the image's; for whoever opens it
  std::optional<io::Spacing> spacing;
  io::Grouping grouping;
  Options options;

  std::optional<double> memory;  ///< the most bytes that a rank may use
  /// Where a streamed job keeps what it needs to go on after a stop. If empty, a temporary folder.
  std::string state_folder;
  bool resume = false;
  std::string fingerprint;  ///< of all that shapes the output, beside the pixels

  io::WriteOptions writing;
  bool soft = false;
  std::string preview;  ///< the path of a PNG file, which the job draws and its caller writes

  /// What the energy sees as 0 and 1 in samples of `type`.
  [[nodiscard]] Range range_of(io::SampleType type) const {
    return range.value_or(io::default_range(type));
  }
};

}  // namespace vartile::job

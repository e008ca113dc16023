#pragma once

#include <optional>
#include <string>

#include "io/sample_type.hpp"
#include "vartile/pixels.hpp"

namespace vartile::io {

using vartile::Compression;

/// What the written values mean.
enum class Content {
  intensities,  ///< the input's units
  mask,         ///< a segmentation; metadata that describes the input's values is left out
};

struct WriteOptions {
  /// Empty keeps each page's type; a mask is then uint8. Values are rounded and clamped, never
  /// rescaled, so the caller gives a uint8 mask as 0 and 255.
  std::optional<SampleType> type{};
  Compression compression = Compression::none;  ///< of TIFF files
  Content content = Content::intensities;
  /// Whether a pixel under a mask band or alpha 0 becomes visible if it arrives with a value.
  bool reveals_filled = false;
  /// If not empty, the samples wait in this file, which outlasts a job that is stopped.
  std::string kept_samples{};
  bool resumes = false;  ///< that file is from such a job, and may be damaged
};

}  // namespace vartile::io

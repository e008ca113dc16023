#pragma once

#include "io/reader.hpp"
#include "job/settings.hpp"

namespace vartile::job {

/// Squared differences of mapped intensities, over the pixels that both images know.
struct SquaredError {
  double sum = 0;
  double pixels = 0;

  /// For a peak of 1: infinite for equal images, NaN without a pixel.
  [[nodiscard]] double psnr() const;
};

/// The clean image of --reference.
class Reference {
 public:
  /// Throws InputError unless the reference has the shape of `input`.
  Reference(const Settings& settings, const io::Reader& file, const io::Reader& input);

  /// The error of `image`, a part of `group`, as a file of `type` would hold it. `range` maps its
  /// values. Collective.
  template <class Sample>
  [[nodiscard]] SquaredError compare(const Communicator& ranks, const io::Group& group,
                                     const Image<Sample>& image, io::SampleType type,
                                     const Range& range) const;

 private:
  const io::Reader& file_;
  std::optional<Range> range_;
};

}  // namespace vartile::job

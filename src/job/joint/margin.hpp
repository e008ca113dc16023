#pragma once

#include <optional>

#include "parallel/box.hpp"
#include "parallel/redistribute.hpp"

namespace vartile::job {

/// A rank's part of an image and some rows on both sides, without a copy if it is alone.
template <class Sample>
class WithMargin {
 public:
  /// `image` must outlive it. Collective.
  WithMargin(const Communicator& ranks, const Image<Sample>& image, std::int64_t rows)
      : image_(image) {
    const Box wide = intersect(widened(image.part, {0, rows, 0}), whole(image.size));
    if (ranks.size() > 1) copy_ = fetch_part(ranks, image, wide);
  }

  [[nodiscard]] const Sample* at(int channel, const Index3& pixel) const {
    const Image<Sample>& held = copy_ ? *copy_ : image_;
    return &held.values[channel * volume(held.part) + offset_in(held.part, pixel)];
  }

 private:
  const Image<Sample>& image_;
  std::optional<Image<Sample>> copy_;
};

}  // namespace vartile::job

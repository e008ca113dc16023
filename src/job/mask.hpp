#pragma once

#include "io/reader.hpp"

namespace vartile::job {

/// The file of --mask: one page for all pages of the input, or one for each. A pixel is unknown if
/// any of the mask's colour channels is not zero there. Collective.
class Mask {
 public:
  /// Throws InputError unless the mask fits `input`.
  Mask(const io::Reader& file, const io::Reader& input);

  /// Turns the masked pixels of `image`, which holds a part of `group`, into NaN.
  template <class Sample>
  void apply(const io::Group& group, Image<Sample>& image) const;

 private:
  [[nodiscard]] int page_for(int input_page) const;

  const io::Reader& file_;
};

}  // namespace vartile::job

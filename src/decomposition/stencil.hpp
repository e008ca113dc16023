#pragma once

#include <cstdint>
#include <vector>

#include "parallel/box.hpp"

namespace vartile {

/// The pixels that the energy's integrand reads, as a union of simple terms.
class Stencil {
 public:
  struct Term {
    Box offsets;            ///< read relative to the pixel
    Box applies;            ///< the pixels at which the term is not identically zero
    bool reflects = false;  ///< offsets outside the image read its mirror image, not zero
  };

  void add(const Term& term);

  /// How far the stencil reads before and after a pixel, mirror images included.
  [[nodiscard]] const Index3& before() const { return before_; }
  [[nodiscard]] const Index3& after() const { return after_; }

  /// The essential domain of `core`, the least set of pixels on which its energy depends, as
  /// boxes that may overlap.
  [[nodiscard]] std::vector<Box> essential_domain(const Box& core, const Index3& image_size) const;

 private:
  std::vector<Term> terms_;
  Index3 before_{};
  Index3 after_{};
};

/// For each pixel of `window`, in storage order, whether one of the boxes holds it.
std::vector<std::uint8_t> rasterize(const std::vector<Box>& boxes, const Box& window);

}  // namespace vartile

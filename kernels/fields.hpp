#pragma once

// The arrays that a tile keeps, and those that a team lends it.

#include "kernels/scalar.hpp"

namespace vartile::kernels {

enum class Field : int {
  u,
  f,
  p,            ///< the regulariser's dual variable, with an array for each component
  q,            ///< the data term's dual variable
  previous,     ///< the image at the last measurement
  polishing_u,  ///< stands in for u while p is polished
  anchor,       ///< see Anchor
  skipped,      ///< 1 at pixels that are no part of the image
  // With a global blur:
  adjoint,       ///< K^T p + A^T q
  primal_scale,  ///< the factor on each pixel's primal step
  dual_scale,    ///< and that on its dual step
  end,
};

/// Where each field of a channel lies among a tile's arrays.
class FieldTable {
 public:
  enum class Extent {
    core,   ///< the field means nothing elsewhere
    shared  ///< the tiles that share a pixel start with its value
  };

  /// Gives `field` the next `arrays` arrays; with none, tiles lack it.
  void add(Field field, int arrays = 1, Extent extent = Extent::core) {
    entries_[static_cast<int>(field)] = {total_, arrays, extent};
    total_ += arrays;
  }

  /// Lets `field` use the arrays of `other`, or none.
  void redirect(Field field, Field other) { entries_[static_cast<int>(field)] = entry(other); }
  void hide(Field field) { entries_[static_cast<int>(field)].arrays = 0; }

  [[nodiscard]] VARTILE_INLINE bool has(Field field) const { return entry(field).arrays > 0; }
  [[nodiscard]] VARTILE_INLINE int first_array(Field field) const { return entry(field).first; }
  [[nodiscard]] VARTILE_INLINE int arrays(Field field) const { return entry(field).arrays; }
  [[nodiscard]] VARTILE_INLINE int arrays() const { return total_; }
  [[nodiscard]] bool is_shared(Field field) const {
    return has(field) && entry(field).extent == Extent::shared;
  }

 private:
  struct Entry {
    int first;
    int arrays;
    Extent extent;
  };

  [[nodiscard]] VARTILE_INLINE const Entry& entry(Field field) const {
    return entries_[static_cast<int>(field)];
  }

  Entry entries_[static_cast<int>(Field::end)]{};
  int total_ = 0;
};

/// The scratch arrays of one team. Those up to `first_per_channel` serve all channels.
enum class Scratch : int {
  masks,
  norm,
  blur_input,
  blur_output,
  zeros,  ///< never written
  blur_even,
  blur_odd,
  first_per_channel,
  extrapolated = first_per_channel,  ///< u_bar
  linear,                            ///< the linear term of the local problem
  damping,    ///< 1 / (1 + tau * quadratic weight); in a filtered step, that weight
  threshold,  ///< the step of the data term's proximal map
  end,
  // A filtered step borrows these.
  force = extrapolated,
  filtered = threshold,
};

}  // namespace vartile::kernels

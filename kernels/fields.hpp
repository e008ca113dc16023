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

/// The scratch arrays of one team. The first five keep their order, which a blur's taps rely on.
enum class Scratch : int {
  extrapolated,  ///< u_bar
  blur_input,
  blur_output,
  blur_even,
  blur_odd,
  linear,     ///< the linear term of the local problem
  damping,    ///< 1 / (1 + tau * quadratic weight); in a filtered step, that weight
  threshold,  ///< the step of the data term's proximal map
  norm,       ///< of coupled channels
  zeros,      ///< never written
  end,
  // A filtered step borrows these.
  force = extrapolated,
  filtered = threshold,
};

/// Where each of a channel's fields, or of its scratch arrays, lies among them.
template <class Name>
class ArrayTable {
 public:
  enum class Extent {
    core,   ///< the field means nothing elsewhere
    shared  ///< the tiles that share a pixel start with its value
  };

  /// Gives `name` the next `arrays` arrays; with none, it is absent.
  void add(Name name, int arrays = 1, Extent extent = Extent::core) {
    entries_[static_cast<int>(name)] = {arrays > 0 ? total_ : 0, arrays, extent};
    total_ += arrays;
  }

  /// Lets `name` use the arrays of `other`, or none.
  void redirect(Name name, Name other) { entries_[static_cast<int>(name)] = entry(other); }
  void hide(Name name) { entries_[static_cast<int>(name)].arrays = 0; }

  [[nodiscard]] VARTILE_INLINE bool has(Name name) const { return entry(name).arrays > 0; }
  [[nodiscard]] VARTILE_INLINE int first_array(Name name) const { return entry(name).first; }
  [[nodiscard]] VARTILE_INLINE int arrays(Name name) const { return entry(name).arrays; }
  [[nodiscard]] VARTILE_INLINE int arrays() const { return total_; }
  [[nodiscard]] bool is_shared(Name name) const {
    return has(name) && entry(name).extent == Extent::shared;
  }

 private:
  struct Entry {
    int first;
    int arrays;
    Extent extent;
  };

  [[nodiscard]] VARTILE_INLINE const Entry& entry(Name name) const {
    return entries_[static_cast<int>(name)];
  }

  Entry entries_[static_cast<int>(Name::end)]{};
  int total_ = 0;
};

using FieldTable = ArrayTable<Field>;
using ScratchTable = ArrayTable<Scratch>;

}  // namespace vartile::kernels

#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "kernels/find_range.hpp"
#include "solver/certificate.hpp"

namespace vartile {

/// What all blocks of an image must agree on, so that their sums add up to a gap for the whole.
struct WholeImage {
  kernels::SampleRange range;
  Range bulk;  ///< of the samples; see bulk_of
};

/// The share of one block, or of several, in the energy and the gap.
struct Account {
  kernels::Sums sums{};
  double energy_unit = 1;  ///< the same for all blocks that have a gap
  GapKind kind = GapKind::duality_gap;
};

/// Makes an image a block of a larger one, whose earlier blocks are final. Without a blur the block
/// continues their p, so that the gap of the whole has no term for a seam. Boxes are in the block's
/// own pixels, and images lie on the ranks as `working_part` says.
template <class Sample>
struct Surroundings {
  WholeImage whole;
  Index3 first_free{};                    ///< see kernels::Window
  std::vector<Image<Sample>> given_dual;  ///< on the rim before that; later pieces prevail
  double scratch_bytes = 0;               ///< that all teams may take together
};

/// What `minimize` does for a block, beside solving it.
template <class Sample>
struct ImageBlock : Surroundings<Sample> {
  std::vector<Box> wanted_dual;  ///< for later blocks
  Box counted;
  /// Joins the result to that of the earlier blocks, before it is measured. Collective.
  std::function<void(Image<Sample>&)> join;

  std::vector<Image<Sample>> dual;  ///< receives `wanted_dual`
  Account account;                  ///< receives that of `counted`
};

}  // namespace vartile

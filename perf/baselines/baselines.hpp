#pragma once

// The decompositions that Park (arXiv:2002.10070, section 4) compares Algorithm 1 with.
// They run on one rank and start from zero.

#include <vector>

#include "vartile/image.hpp"

namespace vartile::perf {

struct Schedule {
  Index3 tiles;
  int outer_iterations;
  int inner_iterations;
  double tau;  ///< the primal step of the outer loop
};

struct Trace {
  Image<float> image;
  std::vector<double> energies;  ///< after each outer iteration
};

/// Duan, Chang and Tai (2016) for segmentation: Chambolle-Pock on the constraint B u = 0 that
/// joins the overlapping tiles, with sigma = 1 / (8 tau).
Trace segment_with_dct(Image<float> image, double alpha, double c1, double c2,
                       const Schedule& schedule);

/// A reconstruction of Lee, Nam and Park (2019) for TV-L1 deblurring of an odd box blur with a
/// zero boundary. Tiles do not overlap; the terms of the energy that cross an interface are
/// dualised in an outer Chambolle-Pock loop with sigma = 1 / (9 tau).
/// Park only cites that method, so its details may differ from the original.
Trace deblur_with_lnp(const Image<float>& image, double alpha, int box_width,
                      const Schedule& schedule);

}  // namespace vartile::perf

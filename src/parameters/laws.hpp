#pragma once

// Closed formulas for alpha.

#include "parameters/blocks.hpp"
#include "vartile/problem.hpp"

namespace vartile {

/// l1 is blind to contrast, so alpha sets the size of what is removed, and needs no pixels.
double l1_alpha(const Problem& problem, const Index3& size, int channels);

/// A first guess for denoising with l2: the more detail, the larger.
double l2_alpha(const Problem& problem, const Patches& patches, const Blocks& blocks, double sigma);

/// The least alpha with which l2 denoises any picture best.
double least_denoising_alpha(const Problem& problem, const Patches& patches, double sigma);

/// The noise, as a share of the contrast, that the PSF's own error is taken to add.
double psf_error(const Problem& problem, const Index3& size);

}  // namespace vartile

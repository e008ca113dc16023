#pragma once

#include <array>
#include <vector>

#include "parallel/box.hpp"
#include "vartile/problem.hpp"

namespace vartile {

/// Whether the scene beyond the image is solved for.
inline bool has_margin(Boundary boundary) {
  return boundary == Boundary::unknown || boundary == Boundary::nearby;
}

/// The distance along `axis` that holds nearly all of the squared weights. The wings beyond it
/// carry light, but no detail.
std::int64_t core_radius(const Psf& psf, int axis);

/// A PSF as it acts on one image: (A u)(x) = sum over i of weights[i] * u(x + size / 2 - i).
struct BlurKernel {
  Index3 size;
  std::vector<double> weights;
  Boundary boundary;
};

/// Folds or drops what reaches further than the image is long, and drops margins that are all zero.
/// An unknown boundary becomes a zero one around the image's margin.
BlurKernel kernel_for(const Psf& psf, Boundary boundary, const Index3& image_size);

/// The offsets that the blur reads, as boxes.
std::vector<Box> support_of(const BlurKernel& kernel);

/// An upper bound on the squared norm of A.
double squared_norm_bound(const BlurKernel& kernel);

/// A bound on the squared norm of the gradient of A, which is small for a wide, smooth kernel.
/// Infinite where A and the differences have no common eigenvectors.
double squared_gradient_bound(const BlurKernel& kernel,
                              const std::array<double, axes>& axis_weights);

/// A product of one profile for each axis.
using SeparableTerm = std::array<std::vector<double>, axes>;

/// Terms that add up to the kernel within `tolerance`, summed over all weights, or none if that
/// takes more than `most_terms`.
std::vector<SeparableTerm> separate(const BlurKernel& kernel, double tolerance, int most_terms);

}  // namespace vartile

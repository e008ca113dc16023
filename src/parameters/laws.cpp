#include "parameters/laws.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/blur_kernel.hpp"
#include "model/terms.hpp"
#include "parameters/calibration.hpp"

namespace vartile {
namespace {

/// The factor by which the blur scales white noise: 1 / 17 for a box of 17 x 17, 1 without blur.
double noise_gain(const Problem& problem, const Index3& size) {
  if (!problem.psf) return 1;
  const std::vector<double> weights = kernel_for(*problem.psf, problem.boundary, size).weights;
  return std::sqrt(std::inner_product(weights.begin(), weights.end(), weights.begin(), 0.0));
}

/// How much more the regulariser charges for noise than in one channel of a plane.
double stiffness(const Problem& problem, const Index3& size, int channels) {
  double squares = 0;
  for (int a = 0; a < axes; ++a) {
    if (size[a] > 1) squares += std::pow(problem.spacing[2] / problem.spacing[a], 2);
  }
  const double gradient = squares > 0 ? std::sqrt(squares / 2) : 1;
  return std::pow(gradient, facts_of(problem.regularizer).order) / std::sqrt(channels);
}

/// The harmonic mean over the blocks of the coarsest waves that the regulariser sees, in units of
/// the noise. It follows the flat parts.
double detail_of(const Blocks& blocks, int order, double sigma) {
  if (blocks.list.empty()) return 1;
  std::vector<float> weights;
  for (const Index3& wave : blocks.waves) {
    const std::int64_t degree = wave[0] + wave[1] + wave[2];
    weights.push_back(degree == order || degree == 2 ? 1 : 0);
  }
  const double scale = std::pow(blocks.unit / sigma, 2) /
                       std::max(std::reduce(weights.begin(), weights.end()), 1.0F);
  double inverse_sum = 0;
  for (const double power : blocks.weighted_sums(weights))
    inverse_sum += 1 / std::sqrt(1 + std::clamp(power * scale, 1e-2, 1e10));
  return static_cast<double>(blocks.list.size()) / inverse_sum;
}

}  // namespace

double l1_alpha(const Problem& problem, const Index3& size, int channels) {
  constexpr double for_wide_blurs = 10;
  const double for_denoising = calibration.of(problem.regularizer).l1_alpha;
  return stiffness(problem, size, channels) *
         std::min(for_denoising / std::pow(noise_gain(problem, size), 1.5), for_wide_blurs);
}

double l2_alpha(const Problem& problem, const Patches& patches, const Blocks& blocks,
                double sigma) {
  const AlphaLaw law = calibration.of(problem.regularizer).denoising;
  return stiffness(problem, patches.image_size, patches.channels) / sigma * law.factor *
         std::pow(detail_of(blocks, facts_of(problem.regularizer).order, sigma), law.detail_power);
}

double least_denoising_alpha(const Problem& problem, const Patches& patches, double sigma) {
  const Index3& size = patches.image_size;
  // The longer the runs in a single line, the more smoothing they take.
  if (volume(size) == *std::max_element(size.begin(), size.end())) return 0;
  return calibration.of(problem.regularizer).least_alpha *
         stiffness(problem, size, patches.channels) / sigma;
}

double psf_error(const Problem& problem, const Index3& size) {
  // A PSF that is no box and no Gaussian was probably measured or modelled, and its own error rings
  // before faint noise does; most of all in a microscope's stack, which lacks a cone of
  // frequencies.
  const BlurKernel kernel = kernel_for(problem.psf.value(), problem.boundary, size);
  const bool ideal = !separate(kernel, 1e-4, 1).empty();
  return ideal ? 3e-4 : kernel.size[0] > 1 ? 1e-2 : 2e-3;
}

}  // namespace vartile

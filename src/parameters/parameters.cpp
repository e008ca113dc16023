#include "parameters/parameters.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/blur_kernel.hpp"
#include "parameters/noise.hpp"
#include "parameters/regions.hpp"
#include "parameters/risk.hpp"
#include "solver/intensities.hpp"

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
  return std::pow(gradient, problem.regularizer == Regularizer::tv ? 1 : 2) / std::sqrt(channels);
}

/// l1 is blind to contrast, so alpha sets the size of what is removed, and needs no pixels.
double l1_alpha(const Problem& problem, const Index3& size, int channels) {
  constexpr double for_wide_blurs = 10;
  const double for_denoising = problem.regularizer == Regularizer::tv ? 1.5 : 1;
  return stiffness(problem, size, channels) *
         std::min(for_denoising / noise_gain(problem, size), for_wide_blurs);
}

/// The least and the greatest known intensity. It reads all pixels, so it is the last resort for
/// images whose patches are constant.
template <class Sample>
std::vector<double> extremes_of(const Communicator& communicator, const Image<Sample>& image,
                                const Range& range) {
  const kernels::SampleRange known = range_of(communicator, image);
  if (known.low > known.high) return {0, 0};
  const double width = range.high - range.low;
  return {(known.low - range.low) / width, (known.high - range.low) / width};
}

/// The range of the intensities without outliers; 0 if nearly all are equal.
double contrast_of(const Patches& patches) {
  const std::size_t stride = patches.values.size() / 4096 | 1U;
  std::vector<double> known;
  for (std::size_t i = 0; i < patches.values.size(); i += stride) {
    if (!std::isnan(patches.values[i])) known.push_back(patches.values[i]);
  }
  return known.empty() ? 0 : quantile(known, 0.99) - quantile(known, 0.01);
}

/// Two means of the blocks' slopes, in units of the noise.
struct Detail {
  double mean = 1;
  double harmonic_mean = 1;  ///< follows the flat parts
};

Detail detail_of(const std::vector<Spectrum>& spectra, double sigma) {
  if (spectra.empty()) return {};
  double sum = 0;
  double inverse_sum = 0;
  for (const Spectrum& spectrum : spectra) {
    const double ratio = std::clamp(spectrum.slopes / sigma / sigma, 1e-2, 1e10);
    sum += std::sqrt(ratio);
    inverse_sum += 1 / std::sqrt(1 + ratio);
  }
  const auto count = static_cast<double>(spectra.size());
  return {sum / count, count / inverse_sum};
}

/// alpha * sigma, by power laws fitted to the best alphas of photographs and generated pictures.
double fitted_weight(const Problem& problem, const Patches& patches, const Detail& detail) {
  const bool tv = problem.regularizer == Regularizer::tv;
  const double scale = stiffness(problem, patches.image_size, patches.channels);
  if (!problem.psf) return scale * 0.75 * std::pow(detail.harmonic_mean, tv ? 0.65 : 1.3);
  const double gain = noise_gain(problem, patches.image_size);
  return scale * (tv ? 0.5 * std::pow(detail.mean, 0.47) * std::pow(gain, -0.9)
                     : 0.75 * std::pow(detail.mean, 0.7) * std::pow(gain, -0.7));
}

/// The noise that is assumed even in clean data. Less changes nothing that could be seen, and only
/// slows the solver.
double least_noise(const Problem& problem, const Patches& patches, double contrast) {
  if (!problem.psf) return 1e-4 * contrast;
  // Deblurring amplifies rounding, whose wide terraces do not look like noise. A coarser step
  // than this belongs to the picture.
  const double step = std::min(smallest_step(patches), contrast / 32);
  return std::max(3e-4 * contrast, step / std::sqrt(12.0));
}

/// The least alpha * sigma that suits any picture. Patches cannot tell: in a very smooth picture,
/// flattening does no harm that they could show. Long runs in a single line need no such limit.
double least_weight(const Problem& problem, const Patches& patches) {
  const Index3& size = patches.image_size;
  if (volume(size) == *std::max_element(size.begin(), size.end())) return 0;
  return (problem.regularizer == Regularizer::tv ? 0.68 : 0.35) *
         stiffness(problem, size, patches.channels);
}

template <class Sample>
void choose_l2_alpha(const Communicator& communicator, const Image<Sample>& image,
                     Problem& problem) {
  const Patches patches = sample_patches(communicator, image, problem.range);
  double contrast = contrast_of(patches);
  if (!(contrast > 0)) {
    const std::vector<double> extremes = extremes_of(communicator, image, problem.range);
    contrast = extremes[1] > extremes[0] ? extremes[1] - extremes[0] : std::abs(extremes[1]);
  }
  communicator.together([&] {
    const double least = least_noise(problem, patches, contrast > 0 ? contrast : 1);
    const std::vector<Spectrum> spectra = spectra_of(patches);
    if (!problem.sigma) problem.sigma = std::max(estimate_noise(spectra), least);
    const double sigma = *problem.sigma;
    problem.alpha = fitted_weight(problem, patches, detail_of(spectra, sigma)) / sigma;
    // A patch cannot hold a blur's reach, so deblurring keeps the fitted law.
    if (problem.psf || sigma <= least) return;
    problem.alpha = std::max(alpha_of_least_risk(patches, problem, sigma, *problem.alpha),
                             least_weight(problem, patches) / sigma);
  });
}

/// For an image of one `value`, which goes to c2 unless c1 is given as that value.
Regions regions_of_constant(double value, const Problem& problem) {
  const double given = problem.c1.value_or(problem.c2.value_or(value));
  const double step = std::max(std::abs(given), 1.0);
  const bool differs = std::abs(value - given) > 1e-6 * std::abs(given);
  if (problem.c1) return {given, differs ? value : given - step};
  return {differs ? value : given + step, given};
}

template <class Sample>
Regions choose_regions(const Communicator& communicator, const Image<Sample>& image,
                       const Problem& problem) {
  const Patches patches = sample_patches(communicator, image, problem.range);
  const double noise = problem.sigma ? *problem.sigma : estimate_noise(spectra_of(patches));
  if (const auto regions = find_regions(patches, noise, problem.c1, problem.c2)) return *regions;
  const std::vector<double> extremes = extremes_of(communicator, image, problem.range);
  return split_values(extremes, problem.c1, problem.c2)
      .value_or(regions_of_constant(extremes[0], problem));
}

}  // namespace

template <class Sample>
Problem choose_parameters(const Communicator& communicator, const Image<Sample>& image,
                          Problem problem) {
  if (problem.fidelity == Fidelity::segmentation && !(problem.c1 && problem.c2)) {
    const Regions regions = choose_regions(communicator, image, problem);
    problem.c1 = regions.c1;
    problem.c2 = regions.c2;
  }
  if (problem.alpha) return problem;
  switch (problem.fidelity) {
    case Fidelity::l2:
      choose_l2_alpha(communicator, image, problem);
      break;
    case Fidelity::l1:
      problem.alpha = l1_alpha(problem, image.size, image.channels);
      break;
    case Fidelity::segmentation:
      // The data term grows with the square of the contrast; the paper has 10 for 0.6 - 0.1.
      problem.alpha = 2.5 / std::pow(*problem.c1 - *problem.c2, 2);
      break;
  }
  return problem;
}

template Problem choose_parameters(const Communicator&, const Image<float>&, Problem);
template Problem choose_parameters(const Communicator&, const Image<double>&, Problem);

}  // namespace vartile

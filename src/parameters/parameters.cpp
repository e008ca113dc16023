#include "parameters/parameters.hpp"

#include <algorithm>
#include <cmath>

#include "parameters/laws.hpp"
#include "parameters/noise.hpp"
#include "parameters/regions.hpp"
#include "parameters/risk.hpp"
#include "parameters/sample_range.hpp"

namespace vartile {
namespace {

/// The least and the greatest known intensity. Unlike the patches, it reads all pixels.
template <class Sample>
std::vector<double> extremes_of(const Communicator& communicator, const Image<Sample>& image,
                                const Range& range) {
  const kernels::SampleRange known = range_of(communicator, image);
  if (known.low > known.high) return {0, 0};
  const double width = range.high - range.low;
  return {(known.low - range.low) / width, (known.high - range.low) / width};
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

/// A positive scale even for a constant image, where any alpha gives the same result.
double spread_of(const std::vector<double>& extremes) {
  if (extremes[1] > extremes[0]) return extremes[1] - extremes[0];
  return extremes[0] == 0 ? 1 : std::abs(extremes[0]);
}

template <class Sample>
void choose_l2_alpha(const Communicator& communicator, const Image<Sample>& image,
                     Problem& problem) {
  const Patches patches = sample_patches(communicator, image, problem.range);
  const Range bulk = bulk_of(patches);
  const double contrast = bulk.high - bulk.low;
  const double spread = problem.psf || !(contrast > 0)
                            ? spread_of(extremes_of(communicator, image, problem.range))
                            : contrast;
  communicator.together([&] {
    const double least = least_noise(problem, patches, contrast > 0 ? contrast : spread);
    const std::vector<Spectrum> spectra = spectra_of(patches);
    const double sigma =
        problem.sigma ? *problem.sigma : std::max(estimate_noise(patches, spectra), least);
    double alpha = l2_alpha(problem, patches, spectra, sigma);
    if (problem.psf) {
      // A patch cannot hold a blur's reach, so there are no trials.
      alpha = std::min(alpha, greatest_deblurring_alpha(problem, image.size, spread));
    } else if (sigma > least && sigma < 100 * spread) {
      // In a very smooth picture, flattening does no harm that a patch could show.
      alpha = std::max(alpha_of_least_risk(patches, problem, sigma, alpha),
                       least_denoising_alpha(problem, patches, sigma));
    }
    problem.sigma = sigma;
    problem.alpha = alpha;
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
  const double noise =
      problem.sigma ? *problem.sigma : estimate_noise(patches, spectra_of(patches));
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

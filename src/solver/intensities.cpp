#include "solver/intensities.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "model/terms.hpp"
#include "vartile/error.hpp"

namespace vartile {

Bounds sample_bounds(const Problem& problem) {
  Bounds bounds = problem.bounds;
  if (facts_of(problem.fidelity).counts_photons) bounds.low = std::max(bounds.low, problem.offset);
  return bounds;
}

Intensities intensities_for(const Problem& problem, const Options& options,
                            const kernels::SampleRange& range) {
  const double width = problem.range.high - problem.range.low;
  const kernels::Affine mapped{problem.range.low, 1 / width};
  const kernels::DataTermFacts term = facts_of(problem.fidelity);
  Intensities chosen{mapped, mapped, problem.alpha.value(), 1, {}};

  if (problem.fidelity == Fidelity::segmentation && !problem.c1) {
    // The channels are the costs of several regions, and each boundary is seen from both sides.
    return {{0, 2}, {}, 1, 0.5, {term.low, term.high}};
  }
  if (problem.fidelity == Fidelity::segmentation) {
    // (f - c1)^2 - (f - c2)^2 is linear in f. Its size moves into alpha.
    const double contrast = problem.c2.value() - problem.c1.value();
    chosen.data = {mapped.origin + width * (*problem.c1 + *problem.c2) / 2, 2 / (contrast * width)};
    chosen.result = {};
    chosen.alpha *= contrast * contrast;
  } else if (options.method == Method::automatic) {
    const Bounds& bounds = problem.bounds;
    const double low = std::min(range.low, bounds.high);
    const double high = std::max(range.high, bounds.low);
    // An offset or a zero boundary pins the origin; a nearby one takes it for its darkness.
    const bool pinned = problem.psf && problem.boundary == Boundary::zero;
    const double origin = term.counts_photons ? problem.offset
                          : pinned            ? mapped.origin
                                              : std::clamp(mapped.origin, low, high);
    const double spread =
        std::max(high, origin) - (term.counts_photons ? origin : std::min(low, origin));
    chosen.data = chosen.result = {origin, 1 / spread};
    chosen.energy_unit = spread / width;
    chosen.alpha *= std::pow(chosen.energy_unit, term.degree - 1);
  }
  const auto bound_at = [&](double sample) {
    return std::clamp(apply(chosen.result, sample), term.low, term.high);
  };
  chosen.bounds = {bound_at(problem.bounds.low), bound_at(problem.bounds.high)};

  // Squares of these must stay well inside the range of a float.
  constexpr double largest = 1e14;
  const double farthest =
      std::max(std::abs(apply(chosen.data, range.low)), std::abs(apply(chosen.data, range.high)));
  if (!(farthest < largest && chosen.alpha < largest && chosen.alpha > 1 / largest)) {
    throw InputError(fmt::format(
        "alpha {:g} is out of scale with pixel values from {:g} to {:g}; set the intensity range, "
        "or mark extreme values as unknown",
        *problem.alpha, range.low, range.high));
  }
  return chosen;
}

}  // namespace vartile

// Noise is read in the fine band of the blocks whose coarse band is weakest. As noise is
// independent in the two, that choice avoids texture without favouring blocks with little noise.

#include "parameters/noise.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace vartile {
namespace {

constexpr std::size_t most_groups = 5;
constexpr std::size_t fewest_in_a_group = 100;
constexpr double quietest_share = 0.05;
constexpr std::size_t fewest_quiet_blocks = 12;
/// Pure noise rarely lifts a block's coarse band above this multiple of its variance.
constexpr double flat_limit = 1.5;

/// The fine band, divided by its median for noise of variance 1 (Wilson and Hilferty).
double variance_in(const Spectrum& spectrum) {
  const double root = 1 - 2.0 / (9 * spectrum.fine_count);
  return spectrum.fine / (root * root * root);
}

struct Estimate {
  double variance;
  bool from_flat_blocks;
};

Estimate estimate_in(std::vector<Spectrum> group) {
  std::sort(group.begin(), group.end(),
            [](const Spectrum& left, const Spectrum& right) { return left.coarse < right.coarse; });
  const auto share = static_cast<std::size_t>(quietest_share * static_cast<double>(group.size()));
  const std::size_t quiet = std::max(share, std::min(fewest_quiet_blocks, (group.size() + 2) / 3));

  std::vector<double> variances(group.size());
  std::transform(group.begin(), group.end(), variances.begin(), variance_in);
  const auto median_of_first = [&](std::size_t count) {
    return quantile({variances.data(), variances.data() + count}, 0.5);
  };

  // Each round admits all blocks that the last estimate explains as noise.
  std::size_t admitted = quiet;
  double variance = median_of_first(admitted);
  for (int round = 0; round < 4; ++round) {
    while (admitted < group.size() && group[admitted].coarse < flat_limit * variance) ++admitted;
    variance = median_of_first(admitted);
  }
  // Few blocks give a vague estimate. More are taken while it stays within two standard errors of
  // each earlier one (Lepski's rule).
  double ceiling = std::numeric_limits<double>::infinity();
  while (admitted < group.size()) {
    ceiling = std::min(ceiling, variance * std::exp(0.9 / std::sqrt(admitted)));
    admitted = std::min(2 * admitted, group.size());
    const double wider = median_of_first(admitted);
    if (wider > ceiling) break;
    variance = wider;
  }
  return {variance, group[quiet / 2].coarse < 1.3 * variance};
}

}  // namespace

double estimate_noise(std::vector<Spectrum> spectra) {
  if (spectra.empty()) return 0;
  // Photon noise and clipping make the darkest or brightest blocks the quietest, so blocks compete
  // only with others of their brightness.
  std::sort(spectra.begin(), spectra.end(), [](const Spectrum& left, const Spectrum& right) {
    return left.brightness < right.brightness;
  });
  const std::size_t groups =
      std::clamp<std::size_t>(spectra.size() / fewest_in_a_group, 1, most_groups);
  std::vector<double> trusted;
  for (std::size_t g = 0; g < groups; ++g) {
    const Spectrum* all = spectra.data();
    const Estimate estimate =
        estimate_in({all + g * spectra.size() / groups, all + (g + 1) * spectra.size() / groups});
    if (estimate.from_flat_blocks) trusted.push_back(estimate.variance);
  }
  if (2 * trusted.size() > groups) return std::sqrt(quantile(trusted, 0.499));
  // In a busy picture, flat blocks must be taken wherever they are.
  return std::sqrt(estimate_in(std::move(spectra)).variance);
}

double smallest_step(const Patches& patches) {
  double smallest = 0;
  for (std::size_t i = 1; i < patches.values.size(); ++i) {
    const double step = std::abs(patches.values[i] - patches.values[i - 1]);
    if (step > 0 && (step < smallest || smallest == 0)) smallest = step;
  }
  return smallest;
}

}  // namespace vartile

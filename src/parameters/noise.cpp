// Noise is read in the fine band of the blocks whose coarse band is weakest. As noise is
// independent in the two, that choice avoids texture without favouring blocks with little noise.

#include "parameters/noise.hpp"

#include <algorithm>
#include <cmath>

namespace vartile {
namespace {

constexpr std::size_t most_groups = 5;
constexpr std::size_t fewest_in_a_group = 100;
constexpr double quietest_share = 0.05;
constexpr std::size_t fewest_quiet_blocks = 16;
constexpr std::size_t plenty_of_blocks = 100;
/// Pure noise rarely lifts a block's coarse band above this multiple of its variance.
constexpr double flat_limit = 1.5;

/// The cube root of the variance. Its error is nearly normal and has mean 0 (Wilson and Hilferty).
double root_of_variance(const Spectrum& spectrum) {
  return std::cbrt(spectrum.fine) / (1 - 2.0 / (9 * spectrum.fine_count));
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

  std::vector<double> sums{0};
  for (const Spectrum& spectrum : group) sums.push_back(sums.back() + root_of_variance(spectrum));
  const auto variance_of = [&](std::size_t begin, std::size_t end) {
    return std::pow((sums[end] - sums[begin]) / static_cast<double>(end - begin), 3);
  };

  // Each round admits all blocks that the last estimate explains as noise.
  std::size_t admitted = quiet;
  double variance = variance_of(0, admitted);
  for (int round = 0; round < 4; ++round) {
    while (admitted < group.size() && group[admitted].coarse < flat_limit * variance) ++admitted;
    variance = variance_of(0, admitted);
  }
  // Few blocks give a vague estimate. Their count is doubled if the next ones agree with them
  // within 2.5 standard errors.
  while (admitted < std::min(group.size(), plenty_of_blocks)) {
    const std::size_t more = std::min(2 * admitted, group.size());
    if (variance_of(admitted, more) > variance * std::exp(1.3 / std::sqrt(admitted))) break;
    admitted = more;
    variance = variance_of(0, admitted);
  }
  return {variance, group[quiet / 2].coarse < 1.3 * variance};
}

double noise_in(std::vector<Spectrum> spectra) {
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

}  // namespace

double estimate_noise(const Patches& patches, const std::vector<Spectrum>& spectra) {
  if (spectra.empty()) return 0;
  const double noise = noise_in(spectra);
  const std::size_t flat = std::count_if(
      spectra.begin(), spectra.end(),
      [&](const Spectrum& block) { return block.coarse < flat_limit * noise * noise; });
  if (4 * flat > spectra.size()) return noise;
  // Smaller blocks let more texture through, but fit between crowded edges.
  const std::vector<Spectrum> small = spectra_of(patches, 16);
  return small.empty() ? noise : std::min(noise, 1.05 * noise_in(small));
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

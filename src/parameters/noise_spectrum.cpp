// Texture and correlated noise both put more power into coarse waves than into fine ones. But noise
// does so equally in all blocks of one brightness, and texture in some more than in others. So the
// blocks are ranked, and coarse power counts as noise if it does not grow with the rank. Each wave
// is read with a ranking that leaves it out, because otherwise noise would grow with the rank too.

#include "parameters/noise_spectrum.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace vartile {
namespace {

constexpr std::size_t fewest_blocks = 100;
constexpr std::size_t fewest_waves = 30;
/// The shares of the blocks at which the quietest tier and the next one end.
constexpr double tier_ends[] = {0.12, 0.35};
/// The least excess of coarse over fine power that counts, beyond its standard errors.
constexpr double least_excess = 0.15;
/// How much that excess grows from one tier to the next: at most for noise, at least for texture.
constexpr double growth_of_noise = 0.3;
constexpr double growth_of_texture = 0.6;

double mean_of(const Spectrum& spectrum, std::size_t begin, std::size_t end) {
  return std::reduce(spectrum.data() + begin, spectrum.data() + end) /
         static_cast<double>(end - begin);
}

/// Unlike the mean, it takes no notice of the few waves that the edges of a wall or a grid fill.
double geometric_mean_of(const Spectrum& spectrum, std::size_t begin, std::size_t end) {
  double sum = 0;
  for (std::size_t k = begin; k < end; ++k) sum += std::log(spectrum[k]);
  return std::exp(sum / static_cast<double>(end - begin));
}

Spectrum kept_positive(Spectrum spectrum) {
  const double least = 1e-7 * mean_of(spectrum, 0, spectrum.size());
  for (double& power : spectrum) power = std::max(power, least);
  return spectrum;
}

/// From the quietest quarter of the blocks. It is too low, but has about the right shape.
Spectrum first_guess(const Blocks& blocks) {
  std::vector<double> totals;
  for (const Block& block : blocks.list) {
    totals.push_back(std::reduce(block.powers.begin(), block.powers.end(), 0.0));
  }
  const double limit = quantile(totals, 0.25);
  Spectrum guess(blocks.waves.size());
  for (std::size_t i = 0; i < totals.size(); ++i) {
    const std::vector<float>& powers = blocks.list[i].powers;
    if (totals[i] > limit) continue;
    for (std::size_t k = 0; k < powers.size(); ++k) guess[k] += powers[k];
  }
  return kept_positive(guess);
}

/// The mean spectra of the two quietest tiers, with each block relative to the level of its class.
std::array<Spectrum, 2> tiers_of(const Blocks& blocks, const Spectrum& guess) {
  // A class that holds nothing but edges must not pass for one with strong noise.
  const std::vector<Level> levels = flat_ones(levels_of(blocks, guess));
  const std::size_t waves = guess.size();
  const std::size_t coarse_waves = waves * 2 / 3;
  std::vector<const Block*> complete;
  std::vector<double> scales;
  std::vector<double> scores;
  for (const Block& block : blocks.list) {
    if (!is_complete(block, blocks)) continue;
    complete.push_back(&block);
    scales.push_back(blocks.unit * blocks.unit / variance_at(levels, block.brightness));
    double score = 0;
    for (std::size_t k = 0; k < coarse_waves; ++k) score += block.powers[k] / guess[k];
    scores.push_back(score * scales.back());
  }

  const double limits[] = {quantile(scores, tier_ends[0]), quantile(scores, tier_ends[1])};
  std::array<Spectrum, 2> tiers{Spectrum(waves), Spectrum(waves)};
  std::array<Spectrum, 2> counts = tiers;
  for (std::size_t i = 0; i < complete.size(); ++i) {
    for (std::size_t k = 0; k < waves; ++k) {
      const double power = complete[i]->powers[k] * scales[i];
      // An average wave takes the place of the one that is read.
      const double score = scores[i] + (k < coarse_waves ? 1 - power / guess[k] : 0);
      if (score > limits[1]) continue;
      const int tier = score > limits[0] ? 1 : 0;
      tiers[tier][k] += power;
      ++counts[tier][k];
    }
  }
  for (int tier = 0; tier < 2; ++tier) {
    for (std::size_t k = 0; k < waves; ++k) tiers[tier][k] /= std::max(counts[tier][k], 1.0);
    tiers[tier] = kept_positive(tiers[tier]);
  }
  return tiers;
}

}  // namespace

std::optional<NoiseSpectrum> correlated_spectrum(const Blocks& blocks) {
  const std::size_t waves = blocks.waves.size();
  const std::size_t count =
      std::count_if(blocks.list.begin(), blocks.list.end(),
                    [&](const Block& block) { return is_complete(block, blocks); });
  if (count < fewest_blocks || 2 * count <= blocks.list.size() || waves < fewest_waves) return {};

  const auto [quietest, next] = tiers_of(blocks, tiers_of(blocks, first_guess(blocks))[0]);
  const std::size_t first = std::count_if(blocks.waves.begin(), blocks.waves.end(), is_slope);
  const double white = geometric_mean_of(quietest, waves * 3 / 4, waves);
  const double error = std::sqrt(13 / (tier_ends[0] * static_cast<double>(count * waves)));
  // Edges in the next tier would lift the coarsest waves even beside noise, so they are left out.
  const auto middle = [&](const Spectrum& tier) {
    return geometric_mean_of(tier, waves / 6, waves / 2) / white - 1;
  };
  const double excess = middle(quietest);
  const double growth = middle(next) / excess - 1;
  if (!(excess > least_excess + 3 * error && growth < growth_of_texture)) return {};

  // Noise of short range levels off towards the coarse waves; gratings and even textures do not.
  const double coarse_excess = mean_of(quietest, first, waves / 6) / white - 1;
  if (coarse_excess > excess * (2.5 + 3 * std::sqrt(excess))) return {};

  const double trust =
      std::min((growth_of_texture - growth) / (growth_of_texture - growth_of_noise), 1.0);
  NoiseSpectrum spectrum{quietest, quietest};
  for (double& power : spectrum.noise) power = std::min(power, white + trust * (power - white));
  return spectrum;
}

}  // namespace vartile

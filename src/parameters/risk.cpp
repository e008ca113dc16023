// Stein's unbiased risk estimate needs no clean picture: up to a constant, the squared error of a
// denoiser u(f) is |u - f|^2 + 2 sigma^2 div u. A second solve, with a little random noise added to
// f, measures the divergence.

#include "parameters/risk.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <random>

#include "vartile/solve.hpp"

namespace vartile {
namespace {

constexpr std::int64_t values_in_a_plane_trial = std::int64_t{1} << 16;
constexpr std::int64_t fewest_patches = 4;
constexpr std::size_t most_repeats = 2;
constexpr std::size_t fewest_judged_values = 256 * most_repeats;
/// In units of sigma, as all values of a trial.
constexpr float nudge = 0.1F;

struct Candidate {
  std::int64_t patch;
  double variance;
  bool complete;
};

/// The patches that are neither constant nor unknown, from smooth to busy.
std::vector<Candidate> candidates_in(const Patches& patches) {
  std::vector<Candidate> candidates;
  for (std::int64_t patch = 0; patch < count_of(patches); ++patch) {
    Candidate candidate{patch, 0, true};
    for (int channel = 0; channel < patches.channels; ++channel) {
      const Moments moments = moments_of(values_of(patches, patch, channel), volume(patches.shape));
      candidate.variance += moments.variance;
      candidate.complete = candidate.complete && moments.known == volume(patches.shape);
    }
    if (candidate.variance > 0) candidates.push_back(candidate);
  }
  std::sort(candidates.begin(), candidates.end(),
            [](const auto& left, const auto& right) { return left.variance < right.variance; });
  return candidates;
}

/// Even steps through the ranking keep the image's mix of flat and busy parts. Patches with unknown
/// pixels converge slowly, and are left out if they are the exception.
std::vector<Candidate> choose_patches(const Patches& patches) {
  std::vector<Candidate> candidates = candidates_in(patches);
  std::vector<Candidate> complete;
  std::copy_if(candidates.begin(), candidates.end(), std::back_inserter(complete),
               [](const Candidate& candidate) { return candidate.complete; });
  if (2 * complete.size() > candidates.size()) candidates = complete;

  const std::int64_t budget = values_in_a_plane_trial * (patches.shape[0] > 1 ? 2 : 1);
  // A small image is repeated with other nudges, which steadies the estimate.
  std::vector<Candidate> chosen(
      std::min<std::size_t>(most_repeats * candidates.size(),
                            std::max(budget / values_per_patch(patches), fewest_patches)));
  for (std::size_t i = 0; i < chosen.size(); ++i) {
    chosen[i] = candidates[(2 * i + 1) * candidates.size() / (2 * chosen.size())];
  }
  return chosen;
}

/// Patches side by side, as one image.
struct Strip {
  Image<float> image;
  std::vector<float> nudges;
  std::vector<std::int32_t> judged;  ///< the values that are noisy and away from the patches' rims
  bool complete = true;
};

void add_patch(Strip& strip, const Patches& patches, const double* values, std::int64_t corner,
               double sigma) {
  const Index3& shape = patches.shape;
  const std::int64_t pixels = volume(shape);
  // Removing the mean keeps the steps between patches small.
  const double mean = moments_of(values, pixels).mean;
  Box inner = whole(shape);
  for (int a = 0; a < axes; ++a) {
    const bool has_false_edges = shape[a] < std::max(patches.image_size[a], strip.image.size[a]);
    if (!has_false_edges || shape[a] < 8) continue;
    inner.begin[a] += 2;
    inner.end[a] -= 2;
  }
  std::int64_t i = 0;
  for_each_pixel(whole(shape), [&](const Index3& pixel) {
    const std::int64_t at = corner + offset_in(strip.image.part, pixel);
    const double value = values[i];
    strip.image.values[at] = static_cast<float>(std::clamp((value - mean) / sigma, -1e5, 1e5));
    // Padding and saturated areas have no noise, so they must not count as if they had.
    const bool in_flat_run = value == values[std::max<std::int64_t>(i - 1, 0)] &&
                             value == values[std::min(i + 1, pixels - 1)];
    if (std::isnan(value) || in_flat_run) {
      strip.nudges[at] = 0;
    } else if (contains(inner, pixel)) {
      strip.judged.push_back(static_cast<std::int32_t>(at));
    }
    ++i;
  });
}

Strip strip_of(const Patches& patches, double sigma) {
  const std::vector<Candidate> chosen = choose_patches(patches);
  const Index3& shape = patches.shape;
  const int along = shape[2] > 1 ? 2 : shape[1] > 1 ? 1 : 0;
  Index3 size = shape;
  size[along] *= static_cast<std::int64_t>(chosen.size());
  const std::vector<float> zeros(volume(size) * patches.channels);
  Strip strip{{size, whole(size), zeros, patches.channels}, zeros, {}};

  std::mt19937 random;
  for (float& value : strip.nudges) value = random() % 2 == 0 ? nudge : -nudge;
  Index3 corner{};
  for (const Candidate& candidate : chosen) {
    for (int channel = 0; channel < patches.channels; ++channel) {
      add_patch(strip, patches, values_of(patches, candidate.patch, channel),
                channel * volume(size) + offset_in(whole(size), corner), sigma);
    }
    corner[along] += shape[along];
    strip.complete = strip.complete && candidate.complete;
  }
  return strip;
}

double risk_of(const Strip& strip, const Problem& problem) {
  // Both solves take the same count of steps, so that they differ only by the nudges.
  Options options;
  options.tolerance = 0;
  options.inner_iterations = 10;
  options.max_iterations =
      (problem.regularizer == Regularizer::tv ? 4 : 12) * (strip.complete ? 1 : 3);
  const auto denoised = [&](Image<float> image) {
    return solve(MPI_COMM_SELF, std::move(image), problem, options).image.values;
  };
  Image<float> nudged = strip.image;
  for (std::size_t i = 0; i < nudged.values.size(); ++i) nudged.values[i] += strip.nudges[i];
  const std::vector<float> plain = denoised(strip.image);
  const std::vector<float> moved = denoised(std::move(nudged));

  double risk = 0;
  for (const std::int32_t i : strip.judged) {
    const double residual = plain[i] - strip.image.values[i];
    risk += residual * residual + 2 * (moved[i] - plain[i]) * strip.nudges[i] / (nudge * nudge);
  }
  return risk;
}

}  // namespace

double alpha_of_least_risk(const Patches& patches, const Problem& problem, double sigma,
                           double guess) {
  const Strip strip = strip_of(patches, sigma);
  if (strip.judged.size() < fewest_judged_values) return guess;

  // Walks downhill on a ladder of alphas around the guess.
  const double ratio = problem.regularizer == Regularizer::tv ? 1.35 : 1.6;
  constexpr int farthest_rung = 4;
  const auto alpha_at = [&](double rung) { return guess * std::pow(ratio, rung); };
  Problem trial{problem.regularizer};
  trial.spacing = problem.spacing;
  std::map<int, double> risks;
  const auto risk_at = [&](int rung) {
    trial.alpha = alpha_at(rung) * sigma;
    if (risks.count(rung) == 0) risks[rung] = risk_of(strip, trial);
    return risks[rung];
  };
  int rung = 0;
  const int step = risk_at(1) < risk_at(0) ? 1 : -1;
  while (risk_at(rung + step) < risk_at(rung)) {
    rung += step;
    if (std::abs(rung) == farthest_rung) return alpha_at(rung);
  }
  // The vertex of a parabola through the lowest rung and its neighbours.
  const double below = risk_at(rung - 1) - risk_at(rung);
  const double above = risk_at(rung + 1) - risk_at(rung);
  return alpha_at(rung + (below + above > 0 ? (below - above) / (2 * (below + above)) : 0));
}

}  // namespace vartile

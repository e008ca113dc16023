#include "parameters/trial.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/backend.hpp"
#include "parallel/redistribute.hpp"
#include "solver/core.hpp"

namespace vartile {
namespace {

constexpr std::int64_t values_in_a_trial = std::int64_t{1} << 16;
constexpr std::int64_t fewest_patches = 4;
/// A small image is repeated, so that it meets several probes.
constexpr std::int64_t most_repeats = 4;
constexpr std::ptrdiff_t fewest_judged_values = 256 * most_repeats;
constexpr std::int64_t rim = 2;
/// A patch with so few unknown pixels counts as complete: they are filled, and not judged.
constexpr double stray_unknown_share = 0.02;

struct Candidate {
  std::int64_t patch;
  double variance;  ///< of its pixels
  double noise;     ///< the variance of its noise
  bool complete;
  double weight = 1;
};

/// The patches that are neither constant nor unknown, from smooth to busy. Those with unknown
/// pixels converge slowly, and are left out if they are the exception.
std::vector<Candidate> candidates_in(const Patches& patches, const NoiseModel& noise) {
  std::vector<Candidate> candidates;
  for (std::int64_t patch = 0; patch < count_of(patches); ++patch) {
    Candidate candidate{patch, 0, 0, true};
    for (int channel = 0; channel < patches.channels; ++channel) {
      const Moments moments = moments_of(values_of(patches, patch, channel), volume(patches.shape));
      candidate.variance += moments.variance;
      candidate.noise += noise.variance.at(moments.mean);
      candidate.complete =
          candidate.complete && moments.known >= (1 - stray_unknown_share) * volume(patches.shape);
    }
    if (candidate.variance > 0) candidates.push_back(candidate);
  }
  std::stable_sort(candidates.begin(), candidates.end(),
                   [](const auto& a, const auto& b) { return a.variance < b.variance; });
  std::vector<Candidate> complete;
  std::copy_if(candidates.begin(), candidates.end(), std::back_inserter(complete),
               [](const Candidate& candidate) { return candidate.complete; });
  return 2 * complete.size() > candidates.size() ? complete : candidates;
}

/// Even steps through the ranking keep the image's mix of flat and busy parts. Noisy patches hold
/// more of the error, so they are taken more often, and then count for less.
std::vector<Candidate> choose_patches(const Patches& patches, const NoiseModel& noise) {
  const std::vector<Candidate> candidates = candidates_in(patches, noise);
  const auto available = static_cast<std::int64_t>(candidates.size());
  const std::int64_t wanted =
      std::max(values_in_a_trial / values_per_patch(patches), fewest_patches);
  std::vector<Candidate> chosen;
  if (available <= wanted) {
    const std::int64_t repeats = std::clamp<std::int64_t>(
        wanted / 2 / std::max<std::int64_t>(available, 1), 1, most_repeats);
    for (std::int64_t i = 0; i < repeats * available; ++i)
      chosen.push_back(candidates[i % available]);
    return chosen;
  }

  double mean_noise = 0;
  for (const Candidate& candidate : candidates) mean_noise += candidate.noise / available;
  const double step = 1.5 * mean_noise * available / wanted;
  double reached = 0.5;
  for (Candidate candidate : candidates) {
    const double chance = std::min((candidate.noise + mean_noise / 2) / step, 1.0);
    reached += chance;
    if (reached < 1) continue;
    reached -= 1;
    candidate.weight = 1 / chance;
    chosen.push_back(candidate);
  }
  return chosen;
}

struct Surroundings {
  double mean;
  bool flat;
};

/// Of the known pixels within a slice, up to `reach` away.
Surroundings surroundings_of(const double* values, const Index3& shape, const Index3& pixel) {
  constexpr std::int64_t reach = 1;
  const Box near = intersect({{pixel[0], pixel[1] - reach, pixel[2] - reach},
                              {pixel[0] + 1, pixel[1] + reach + 1, pixel[2] + reach + 1}},
                             whole(shape));
  const double here = values[offset_in(whole(shape), pixel)];
  double sum = 0;
  int known = 0;
  int equal = 0;
  for (std::int64_t y = near.begin[1]; y < near.end[1]; ++y) {
    const double* row = values + (pixel[0] * shape[1] + y) * shape[2];
    for (std::int64_t x = near.begin[2]; x < near.end[2]; ++x) {
      if (std::isnan(row[x])) continue;
      sum += row[x];
      ++known;
      equal += row[x] == here ? 1 : 0;
    }
  }
  return {sum / known, known > 1 && equal == known};
}

void add_patch(Trial& trial, const Patches& patches, const NoiseModel& noise, const double* values,
               std::int64_t corner, const Candidate& candidate, const Index3& psf_size) {
  const Index3& shape = patches.shape;
  const double mean = moments_of(values, volume(shape)).mean;
  Box inner = whole(shape);
  Box known = inner;
  for (int a = 0; a < axes; ++a) {
    const bool has_false_edges = shape[a] < std::max(patches.image_size[a], trial.image.size[a]);
    if (!has_false_edges || shape[a] < 4 * rim) continue;
    const std::int64_t gap = shape[a] < trial.image.size[a] ? (psf_size[a] + 2) / 4 : 0;
    known.begin[a] += gap;
    known.end[a] -= gap;
    inner.begin[a] += std::max(rim, gap);
    inner.end[a] -= std::max(rim, gap);
  }
  const double* value = values;
  for_each_pixel(whole(shape), [&](const Index3& pixel) {
    const double sample = *value++;
    const std::int64_t at = corner + offset_in(trial.image.part, pixel);
    const Surroundings around = surroundings_of(values, shape, pixel);
    const double filling = std::isnan(around.mean) ? mean : around.mean;
    const double filled = std::isnan(sample) && candidate.complete ? filling : sample;
    const double here = contains(known, pixel) ? filled : NAN;
    trial.image.values[at] = static_cast<float>(std::clamp((here - mean) / trial.unit, -1e5, 1e5));
    if (std::isnan(here) || std::isnan(sample)) return;
    if (contains(inner, pixel)) trial.weights[at] = static_cast<float>(candidate.weight);
    // For skewed noise, Stein's identity wants the variance halfway from the truth to the sample.
    const double variance = around.flat ? 0 : noise.variance.at((around.mean + here) / 2);
    trial.variances[at] = static_cast<float>(variance / trial.unit / trial.unit);
  });
}

}  // namespace

Trial trial_of(const Patches& patches, const NoiseModel& noise, double unit,
               const Index3& psf_size) {
  const std::vector<Candidate> chosen = choose_patches(patches, noise);
  const Index3& shape = patches.shape;
  const int along = shape[2] > 1 ? 2 : shape[1] > 1 ? 1 : 0;
  Index3 size = shape;
  size[along] *= static_cast<std::int64_t>(chosen.size());
  const std::vector<float> zeros(volume(size) * patches.channels);
  Trial trial{{size, whole(size), zeros, patches.channels}, unit, zeros, zeros};

  Index3 corner{};
  for (const Candidate& candidate : chosen) {
    for (int channel = 0; channel < patches.channels; ++channel) {
      add_patch(trial, patches, noise, values_of(patches, candidate.patch, channel),
                channel * volume(size) + offset_in(whole(size), corner), candidate, psf_size);
    }
    corner[along] += shape[along];
    trial.complete = trial.complete && candidate.complete;
  }
  return trial;
}

bool is_telling(const Trial& trial) {
  return std::count_if(trial.weights.begin(), trial.weights.end(),
                       [](float weight) { return weight > 0; }) >= fewest_judged_values;
}

std::vector<float> try_model(const Communicator& ranks, const Image<float>& image,
                             const Problem& problem, int iterations) {
  const kernels::ProfilingRegion region("vartile::trial");
  const int inner = problem.psf || problem.fidelity != Fidelity::l2 ? 10 : 5;
  Options options;
  options.tolerance = 0;
  options.inner_iterations = inner;
  options.max_iterations = iterations / inner;
  // A row of patches from a volume would fit one brick, and so keep only one core busy.
  constexpr std::int64_t columns_in_a_brick = 64;
  if (image.size[0] > 1 && !problem.psf && image.size[2] >= 2 * columns_in_a_brick) {
    options.tiles = {1, 1, image.size[2] / (2 * columns_in_a_brick) * 2};
  }
  SolverCore<float> solver(ranks, image.size, image.channels, problem, options);
  solver.set_data(redistribute(Communicator(), image, solver.part()));
  solver.run();
  std::vector<float> values;
  solver.finish(solver.take_solution(), [&](const Image<float>& fit) {
    values = fetch_part(ranks, fit, whole(image.size)).values;
  });
  return values;
}

}  // namespace vartile

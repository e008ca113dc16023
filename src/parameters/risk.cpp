// Stein's unbiased risk estimate needs no clean picture: up to a constant, the squared error of a
// denoiser u(f) is |u - f|^2 + 2 trace(C J), for noise of covariance C and the Jacobian J of u.
// A second solve, with a little of a probe b of that covariance added to f, measures b^T J b.

#include "parameters/risk.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <random>

#include "parameters/calibration.hpp"

namespace vartile {
namespace {

/// The share of the probe that is added.
constexpr float nudge = 0.1F;
constexpr int farthest_rung = 16;
constexpr int deblurring_iterations = 40;

/// The storage is taken as one ring; that only joins pixels at the rims, which are not judged.
std::vector<float> filtered(const std::vector<float>& values, const Index3& size,
                            const NoiseFilter& filter) {
  const auto count = static_cast<std::int64_t>(values.size());
  std::vector<float> result(count);
  const double* next_weight = filter.weights.data();
  for_each_pixel(whole(filter.size), [&](Index3 tap) {
    for (int a = 0; a < axes; ++a) tap[a] -= filter.size[a] / 2;
    const std::int64_t shift = (offset_in(whole(size), tap) % count + count) % count;
    const auto weight = static_cast<float>(*next_weight++);
    for (std::int64_t i = 0; i < count - shift; ++i) result[i] += weight * values[i + shift];
    for (std::int64_t i = 0; i < shift; ++i) result[count - shift + i] += weight * values[i];
  });
  return result;
}

std::vector<float> probe_for(const Trial& trial, const NoiseModel& noise) {
  std::vector<float> probe(trial.variances.size());
  if (probe.empty()) return probe;
  std::mt19937 random;
  for (float& value : probe) value = random() % 2 == 0 ? 1 : -1;
  for (const NoiseFilter& filter : noise.filters) probe = filtered(probe, trial.image.size, filter);
  for (std::size_t i = 0; i < probe.size(); ++i) probe[i] *= std::sqrt(trial.variances[i]);
  return probe;
}

/// The middle of the PSF. Its wings only add a smooth haze, which is as good as more picture.
Psf core_of(const Psf& psf, const Index3& patch) {
  Box core;
  for (int a = 0; a < axes; ++a) {
    core.begin[a] = std::max<std::int64_t>(psf.size()[a] / 2 - patch[a] / 5, 0);
    core.end[a] = psf.size()[a] - core.begin[a];
  }
  std::vector<double> weights;
  for_each_pixel(core, [&](const Index3& at) {
    weights.push_back(std::max(psf.weights()[offset_in(whole(psf.size()), at)], 0.0));
  });
  return *std::max_element(weights.begin(), weights.end()) > 0 ? Psf(extent(core), weights)
                                                               : Psf::box(1);
}

int denoising_iterations(const Problem& problem, const Trial& trial) {
  constexpr int slowed_by_holes = 6;
  return calibration.of(problem.regularizer).trial_iterations *
         (trial.complete ? 1 : slowed_by_holes);
}

}  // namespace

Risk::Risk(const Communicator& ranks, const Patches& patches, const NoiseModel& noise,
           const std::optional<Psf>& psf)
    : ranks_(ranks),
      psf_(psf ? std::optional(core_of(*psf, patches.shape)) : std::nullopt),
      trial_(trial_of(patches, noise, equivalent_sigma(noise), psf_ ? psf_->size() : Index3{})),
      probe_(probe_for(trial_, noise)),
      nudged_(trial_.image),
      margin_(1 + calibration.risk.margin +
              calibration.risk.margin_for_correlation * (1 - noise.bandwidth) +
              calibration.risk.margin_for_error * noise.error) {
  for (std::size_t i = 0; i < probe_.size(); ++i) nudged_.values[i] += nudge * probe_[i];
}

double Risk::at(const Problem& problem, double alpha) const {
  Problem model{problem.regularizer, Fidelity::l2, alpha * trial_.unit, psf_};
  model.spacing = problem.spacing;
  // Both solves take the same count of steps, so that they differ only by the probe.
  const int iterations = psf_ ? deblurring_iterations : denoising_iterations(problem, trial_);
  const std::vector<float> plain = try_model(ranks_, trial_.image, model, iterations);
  const std::vector<float> moved = try_model(ranks_, nudged_, model, iterations);

  double risk = 0;
  double variance = 0;
  for (std::size_t i = 0; i < plain.size(); ++i) {
    if (trial_.weights[i] == 0) continue;
    const double residual = plain[i] - trial_.image.values[i];
    risk += trial_.weights[i] *
            (residual * residual + 2 * margin_ * (moved[i] - plain[i]) * probe_[i] / nudge);
    variance += trial_.weights[i] * trial_.variances[i];
  }
  return variance > 0 ? risk / variance : risk;
}

Risk::Least Risk::minimize(const Problem& problem, double guess, double least_alpha) const {
  // Walks downhill on a ladder of alphas around the guess.
  const double ratio = calibration.of(problem.regularizer).trial_ratio;
  guess = std::max(guess, least_alpha * ratio);
  const auto alpha_at = [&](double rung) { return guess * std::pow(ratio, rung); };
  std::map<int, double> risks;
  const auto risk_at = [&](int rung) {
    if (risks.count(rung) == 0) risks[rung] = at(problem, alpha_at(rung));
    return risks[rung];
  };
  // The parabola through three rungs is trusted only well between the outer ones.
  constexpr double farthest_shift = 0.75;
  const int step = risk_at(-1) < risk_at(0) ? -1 : 1;
  for (int rung = std::min(step, 0);; rung += step) {
    if (std::abs(rung) == farthest_rung || alpha_at(rung - 0.5) < least_alpha) {
      return {alpha_at(rung), risk_at(rung)};
    }
    const double below = risk_at(rung - 1) - risk_at(rung);
    const double above = risk_at(rung + 1) - risk_at(rung);
    const double bend = below + above;
    const bool is_lowest = std::min(below, above) >= 0;
    if (is_lowest || std::abs(below - above) < 2 * bend * farthest_shift) {
      const double shift = bend > 0 ? (below - above) / (2 * bend) : 0;
      return {std::max(alpha_at(rung + shift), least_alpha),
              risk_at(rung) - shift * (below - above) / 4};
    }
  }
}

}  // namespace vartile

#include "parameters/wiener.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <limits>
#include <numeric>

#include "model/terms.hpp"
#include "parameters/calibration.hpp"

namespace vartile {
namespace {

/// Natural pictures fall with about this power of the frequency in a plane.
constexpr double usual_decay = 2.5;

/// Those of the last axis in use take both signs, since a PSF need not be its own mirror image.
Frequencies frequencies_for(const Index3& size) {
  Frequencies frequencies;
  for (int a = 0; a < axes; ++a) {
    const int count = a == 0 ? 12 : 24;
    for (int i = a == 2 ? -count : 0; i < count; ++i)
      frequencies[a].push_back(M_PI * (i + 0.5) / count);
    if (size[a] == 1) frequencies[a] = {0};
  }
  return frequencies;
}

std::vector<std::complex<double>> transfer_of(const Psf& psf, const Frequencies& frequencies) {
  std::vector<std::complex<double>> values(psf.weights().begin(), psf.weights().end());
  Index3 size = psf.size();
  for (int a = 0; a < axes; ++a) {
    values =
        along(a, size, counts_of(frequencies)[a], values, [&](std::int64_t to, std::int64_t from) {
          return std::polar(1.0, frequencies[a][to] * static_cast<double>(from));
        });
  }
  return values;
}

/// What the picture adds to the mean power of each wave of the blocks.
struct Excess {
  Spectrum powers;
  double sparsity = 1;
};

Excess excess_in(const Blocks& blocks, const NoiseModel& noise) {
  const std::size_t waves = blocks.waves.size();
  const Spectrum shape = noise.spectrum.empty() ? Spectrum(waves, 1) : noise.spectrum;
  const std::size_t finest = waves * 3 / 4;
  const double of_finest = std::reduce(shape.data() + finest, shape.data() + waves);
  const std::size_t coarsest = (waves + 6) / 7;
  const auto count = static_cast<double>(blocks.list.size());
  Excess excess{Spectrum(waves)};
  double details = 0;
  double squares = 0;
  for (std::size_t i = 0; i < blocks.list.size(); ++i) {
    const float* powers = blocks.powers_of(i);
    const double unit = blocks.unit * blocks.unit;
    // A blur leaves the finest waves to the noise, whose rare peaks the model's levels lack.
    const double floor = noise.bandwidth > 0.5
                             ? unit * std::reduce(powers + finest, powers + waves, 0.0) / of_finest
                             : noise.variance.at(blocks.list[i].brightness);
    double detail = 0;
    for (std::size_t k = 0; k < waves; ++k) {
      const double power = unit * powers[k] - floor * shape[k];
      excess.powers[k] += power / count;
      detail += k < coarsest ? power : 0;
    }
    details += detail;
    squares += detail * detail;
  }
  const double by_chance = std::pow(equivalent_sigma(noise), 2) * static_cast<double>(coarsest);
  excess.sparsity = std::sqrt((squares / count + by_chance * by_chance) /
                              (std::pow(details / count, 2) + by_chance * by_chance));
  return excess;
}

/// The standard deviation of the blocks' brightness.
double contrast_in(const Blocks& blocks) {
  std::vector<double> means;
  for (const Block& block : blocks.list) means.push_back(block.brightness);
  return std::sqrt(moments_of(means.data(), static_cast<std::int64_t>(means.size())).variance);
}

/// By ternary search over the logarithm.
template <class Cost>
double least_place(double low, double high, const Cost& cost) {
  while (high > 1.02 * low) {
    const double third = std::cbrt(high / low);
    cost(low * third) < cost(high / third) ? high /= third : low *= third;
  }
  return std::sqrt(low * high);
}

}  // namespace

WienerModel::WienerModel(const Survey& survey, const NoiseModel& noise, const Problem& problem)
    : frequencies_(frequencies_for(survey.patches.image_size)),
      variance_(std::pow(equivalent_sigma(noise), 2)) {
  const auto transfer = transfer_of(problem.psf.value(), frequencies_);
  for_each_pixel(whole(counts_of(frequencies_)), [&](const Index3& at) {
    double laplacian = 0;
    for (int a = 0; a < axes; ++a) {
      laplacian += std::pow(
          2 * std::sin(frequencies_[a][at[a]] / 2) * problem.spacing[2] / problem.spacing[a], 2);
    }
    waves_.push_back({std::norm(transfer[waves_.size()]), laplacian});
  });
  fit_picture(survey, noise);
}

void WienerModel::fit_picture(const Survey& survey, const NoiseModel& noise) {
  const Blocks& blocks = survey.blocks;
  const auto [excess, sparsity] = excess_in(blocks, noise);
  sparsity_ = sparsity;
  signal_to_noise_ = std::max(contrast_in(blocks) / sigma_of(noise), 0.1);
  // Powers are compared with the noise added, so a wave that holds little else says little. One
  // far above it counts less too: alpha acts on those in which the picture is a few times the
  // noise.
  const double floor = std::pow(sigma_of(noise), 2);
  std::vector<double> logarithms;
  std::vector<double> weights;
  double evidence = 1;
  for (const double power : excess) {
    const double ratio = std::max(power / floor, -0.5);
    logarithms.push_back(std::log1p(ratio));
    weights.push_back(1 / (1 + ratio / 30));
    evidence += ratio > 0 ? weights.back() * std::pow(ratio / (1 + ratio), 2) : 0;
  }
  const auto misfit_of = [&](const Spectrum& expected, double scale) {
    double squares = 0;
    for (std::size_t k = 0; k < weights.size(); ++k)
      squares += weights[k] * std::pow(logarithms[k] - std::log1p(scale * expected[k] / floor), 2);
    return squares / evidence;
  };
  const double coarsest = std::max(excess[0], floor / 10);

  constexpr double price_of_another = 0.1;
  const Index3& size = survey.patches.image_size;
  const auto dimensions = static_cast<double>(
      std::count_if(size.begin(), size.end(), [](std::int64_t side) { return side > 1; }));
  const BlockResponse response(frequencies_, blocks);
  double least_misfit = std::numeric_limits<double>::infinity();
  for (int quarters = 0; quarters <= 20; ++quarters) {
    const double decay = quarters / 4.0;
    std::vector<double> shape;
    std::vector<double> blurred;
    for (const Wave& wave : waves_) {
      blurred.push_back(wave.transfer *
                        shape.emplace_back(std::pow(wave.laplacian, (2 - dimensions - decay) / 2)));
    }
    const Spectrum expected = response.forward(std::move(blurred));
    const double scale = least_place(coarsest / expected[0] / 10, coarsest / expected[0] * 100,
                                     [&](double tried) { return misfit_of(expected, tried); });
    // Points have a flat spectrum, and are sparse.
    const double surprise = (decay - usual_decay) / (decay < usual_decay ? sparsity_ : 1);
    const double misfit = misfit_of(expected, scale) + price_of_another * surprise * surprise;
    if (!(misfit < least_misfit)) continue;
    least_misfit = misfit;
    decay_ = decay;
    for (std::size_t i = 0; i < waves_.size(); ++i) waves_[i].picture = scale * shape[i];
  }
}

bool WienerModel::may_be_edges() const {
  return decay_ >= usual_decay && sparsity_ < calibration.sparsity_of_edges;
}

double WienerModel::alpha_for(Regularizer regularizer) const {
  const DeblurringLaw law = calibration.of(regularizer).deblurring;
  const int order = facts_of(regularizer).order;
  std::vector<double> gains;
  for (const Wave& wave : waves_) gains.push_back(std::pow(wave.laplacian, order));
  const auto mean_of = [&](double weight, const auto& term) {
    double sum = 0;
    for (std::size_t i = 0; i < waves_.size(); ++i) {
      const double passed = waves_[i].transfer + weight * gains[i];
      sum += term(waves_[i], gains[i]) / (passed * passed);
    }
    return sum / static_cast<double>(waves_.size());
  };
  const auto error_at = [&](double weight) {
    return mean_of(weight, [&](const Wave& wave, double gain) {
      return wave.transfer * variance_ + weight * weight * gain * gain * wave.picture;
    });
  };
  const double weight = least_place(1e-9, 1e4, error_at);
  // |K u| pulls as hard as |K u|^2 / 2 over the typical |K u| of the result.
  const double typical = std::sqrt(mean_of(weight, [&](const Wave& wave, double gain) {
    return gain * wave.transfer * (wave.transfer * wave.picture + variance_);
  }));
  const double for_volumes = frequencies_[0].size() > 1 ? calibration.deblurring_of_volumes : 1;
  return for_volumes * law.factor * std::pow(law.per_decay, std::abs(decay_ - usual_decay)) *
         std::pow(signal_to_noise_, law.signal_power) / (weight * typical);
}

}  // namespace vartile

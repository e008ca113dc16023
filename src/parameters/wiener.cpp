#include "parameters/wiener.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <limits>
#include <numeric>
#include <utility>

#include "model/terms.hpp"

namespace vartile {
namespace {

using Frequencies = std::array<std::vector<double>, axes>;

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

Index3 counts_of(const Frequencies& frequencies) {
  Index3 counts{};
  for (int a = 0; a < axes; ++a) counts[a] = static_cast<std::int64_t>(frequencies[a].size());
  return counts;
}

/// Multiplies one axis of an array by a matrix, given as `entry(new place, old place)`.
template <class Value, class Entry>
std::vector<Value> along(int axis, Index3& size, std::int64_t length,
                         const std::vector<Value>& values, const Entry& entry) {
  const std::int64_t old_length = std::exchange(size[axis], length);
  const std::int64_t inner = axis == 0 ? size[1] * size[2] : axis == 1 ? size[2] : 1;
  std::vector<Value> result(volume(size));
  for (std::int64_t to = 0; to < length; ++to) {
    for (std::int64_t from = 0; from < old_length; ++from) {
      const Value factor = entry(to, from);
      for (std::int64_t outer = 0; outer < volume(size) / inner / length; ++outer) {
        Value* target = &result[(outer * length + to) * inner];
        const Value* source = &values[(outer * old_length + from) * inner];
        for (std::int64_t i = 0; i < inner; ++i) target[i] += factor * source[i];
      }
    }
  }
  return result;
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

/// The mean power of each wave of a block, in storage order, for a picture of these `powers`.
std::vector<double> in_blocks(std::vector<double> powers, const Frequencies& frequencies,
                              const Index3& shape) {
  Index3 size = counts_of(frequencies);
  for (int a = 0; a < axes; ++a) {
    const std::vector<std::vector<double>> basis = line_basis(shape[a]);
    const auto count = static_cast<double>(size[a]);
    powers = along(a, size, shape[a], powers, [&](std::int64_t wave, std::int64_t from) {
      std::complex<double> response;
      for (std::int64_t x = 0; x < shape[a]; ++x)
        response += basis[wave][x] * std::polar(1.0, frequencies[a][from] * static_cast<double>(x));
      return std::norm(response) / count;
    });
  }
  return powers;
}

/// What the picture adds to the mean power of each wave of the blocks.
struct Excess {
  std::vector<double> powers;
  double sparsity = 1;
};

Excess excess_in(const Blocks& blocks, const NoiseModel& noise) {
  Excess excess{std::vector<double>(blocks.waves.size())};
  double count = 0;
  double deviations = 0;
  double variances = 0;
  for (const Block& block : blocks.list) {
    if (!is_complete(block, blocks)) continue;
    const double floor = variance_at(noise.levels, block.brightness);
    double variance = 0;
    for (std::size_t k = 0; k < excess.powers.size(); ++k) {
      const double power = block.powers[k] * blocks.unit * blocks.unit -
                           floor * (noise.spectrum.empty() ? 1 : noise.spectrum[k]);
      excess.powers[k] += power;
      variance += power;
    }
    ++count;
    deviations += std::sqrt(std::max(variance, 0.0));
    variances += std::max(variance, 0.0);
  }
  for (double& power : excess.powers) power /= std::max(count, 1.0);
  if (deviations > 0) excess.sparsity = std::sqrt(variances * count) / deviations;
  return excess;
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
  const Excess excess = excess_in(blocks, noise);
  sparsity_ = excess.sparsity;
  // The waves count most in which the picture is a few times the noise: alpha acts on those. The
  // coarsest one counts a little in any case.
  const double floor = std::pow(sigma_of(noise), 2);
  std::vector<double> weights;
  for (const double power : excess.powers) {
    const double ratio = power / floor;
    weights.push_back(ratio > 0.3 ? std::pow(ratio / (1 + ratio), 2) / (1 + ratio / 30) : 0);
  }
  weights[0] += 1e-9;
  const double total = std::reduce(weights.begin(), weights.end());

  // Natural pictures fall with about this power of the frequency in a plane.
  constexpr double usual_decay = 2.5;
  constexpr double price_of_another = 0.1;
  const Index3& size = survey.patches.image_size;
  const auto dimensions = static_cast<double>(
      std::count_if(size.begin(), size.end(), [](std::int64_t side) { return side > 1; }));
  double least_misfit = std::numeric_limits<double>::infinity();
  for (int halves = 0; halves <= 10; ++halves) {
    const double decay = halves / 2.0;
    std::vector<double> shape;
    std::vector<double> blurred;
    for (const Wave& wave : waves_) {
      blurred.push_back(wave.transfer *
                        shape.emplace_back(std::pow(wave.laplacian, (2 - dimensions - decay) / 2)));
    }
    const std::vector<double> expected = in_blocks(std::move(blurred), frequencies_, blocks.shape);
    double mean = 0;
    double squares = 0;
    for (std::size_t k = 0; k < weights.size(); ++k) {
      if (weights[k] == 0) continue;
      const double error = std::log(std::max(excess.powers[k], 0.03 * floor) /
                                    expected[offset_in(whole(blocks.shape), blocks.waves[k])]);
      mean += weights[k] / total * error;
      squares += weights[k] / total * error * error;
    }
    const double misfit =
        squares - mean * mean + price_of_another * std::pow(decay - usual_decay, 2);
    if (!(misfit < least_misfit)) continue;
    least_misfit = misfit;
    for (std::size_t i = 0; i < waves_.size(); ++i) waves_[i].picture = std::exp(mean) * shape[i];
  }
}

double WienerModel::alpha_for(Regularizer regularizer) const {
  const kernels::RegularizerFacts facts = facts_of(regularizer);
  std::vector<double> gains;
  for (const Wave& wave : waves_) gains.push_back(std::pow(wave.laplacian, facts.order));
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
  // Ternary search over the logarithm of the quadratic regulariser's weight.
  double low = std::log(1e-9);
  double high = std::log(1e4);
  while (high - low > 0.02) {
    const double third = (high - low) / 3;
    error_at(std::exp(low + third)) < error_at(std::exp(high - third)) ? high -= third
                                                                       : low += third;
  }
  const double weight = std::exp((low + high) / 2);
  // |K u| pulls as hard as |K u|^2 / 2 over the typical |K u| of the result.
  const double typical = std::sqrt(mean_of(weight, [&](const Wave& wave, double gain) {
    return gain * wave.transfer * (wave.transfer * wave.picture + variance_);
  }));
  // A norm over more components strays less below its mean square.
  const double for_volumes = frequencies_[0].size() > 1 ? 1.5 : 1;
  return for_volumes * facts.deblurring_law.factor *
         std::pow(sparsity_, facts.deblurring_law.detail_power) / (weight * typical);
}

}  // namespace vartile

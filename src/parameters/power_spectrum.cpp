#include "parameters/power_spectrum.hpp"

#include <algorithm>
#include <complex>
#include <numeric>

namespace vartile {

Index3 counts_of(const Frequencies& frequencies) {
  Index3 counts{};
  for (int a = 0; a < axes; ++a) counts[a] = static_cast<std::int64_t>(frequencies[a].size());
  return counts;
}

BlockResponse::BlockResponse(const Frequencies& frequencies, const Blocks& blocks)
    : blocks_(blocks), counts_(counts_of(frequencies)) {
  for (int a = 0; a < axes; ++a) {
    for (const std::vector<double>& wave : line_basis(blocks.shape[a])) {
      for (const double frequency : frequencies[a]) {
        const std::complex<double> turn = std::polar(1.0, frequency);
        std::complex<double> response;
        for (const double value : wave) response = response * turn + value;
        leaks_[a].push_back(std::norm(response) / static_cast<double>(counts_[a]));
      }
    }
  }
}

Spectrum BlockResponse::forward(std::vector<double> powers) const {
  Index3 size = counts_;
  for (int a = 0; a < axes; ++a) {
    powers = along(a, size, blocks_.shape[a], powers, [&](std::int64_t wave, std::int64_t from) {
      return leaks_[a][wave * counts_[a] + from];
    });
  }
  Spectrum spectrum;
  for (const Index3& wave : blocks_.waves) spectrum.push_back(powers[offset_in(whole(size), wave)]);
  return spectrum;
}

std::vector<double> BlockResponse::adjoint(const Spectrum& spectrum) const {
  Index3 size = blocks_.shape;
  std::vector<double> powers(volume(size));
  for (std::size_t k = 0; k < spectrum.size(); ++k)
    powers[offset_in(whole(size), blocks_.waves[k])] = spectrum[k];
  for (int a = 0; a < axes; ++a) {
    powers = along(a, size, counts_[a], powers, [&](std::int64_t to, std::int64_t wave) {
      return leaks_[a][wave * counts_[a] + to];
    });
  }
  return powers;
}

/// By Richardson and Lucy's iteration, which also bridges the mean that the spectrum lacks.
PowerSpectrum PowerSpectrum::behind(const Blocks& blocks, const Spectrum& spectrum) {
  constexpr int iterations = 8;
  PowerSpectrum result;
  for (int a = 0; a < axes; ++a) {
    const int count = blocks.shape[a] > 1 ? 2 * static_cast<int>(blocks.shape[a]) : 1;
    for (int i = 0; i < count; ++i) result.frequencies[a].push_back(M_PI * (i + 0.5) / count);
  }
  const BlockResponse response(result.frequencies, blocks);
  const std::vector<double> coverage = response.adjoint(Spectrum(spectrum.size(), 1));
  result.powers.assign(coverage.size(), 1);
  for (int iteration = 0; iteration < iterations; ++iteration) {
    Spectrum ratios = response.forward(result.powers);
    std::transform(spectrum.begin(), spectrum.end(), ratios.begin(), ratios.begin(),
                   std::divides<>());
    const std::vector<double> factors = response.adjoint(ratios);
    for (std::size_t i = 0; i < factors.size(); ++i) result.powers[i] *= factors[i] / coverage[i];
  }
  return result;
}

double PowerSpectrum::variance() const {
  return std::reduce(powers.begin(), powers.end()) / static_cast<double>(powers.size());
}

double PowerSpectrum::bandwidth() const {
  return std::pow(variance(), 2) * static_cast<double>(powers.size()) /
         std::inner_product(powers.begin(), powers.end(), powers.begin(), 0.0);
}

double PowerSpectrum::correlation(int axis) const {
  if (frequencies[axis].size() == 1) return 0;
  double sum = 0;
  const double* power = powers.data();
  for_each_pixel(whole(counts_of(frequencies)), [&](const Index3& at) {
    sum += *power++ * std::cos(frequencies[axis][at[axis]]);
  });
  return sum / static_cast<double>(powers.size()) / variance();
}

/// The inverse transform of the amplitudes, as far as it matters.
NoiseFilter PowerSpectrum::filter() const {
  constexpr std::int64_t longest_reach = 5;
  NoiseFilter filter{counts_of(frequencies), powers};
  for (double& weight : filter.weights) weight = std::sqrt(weight);
  for (int a = 0; a < axes; ++a) {
    const std::int64_t reach = std::min(longest_reach, filter.size[a] / 2);
    filter.weights =
        along(a, filter.size, 2 * reach + 1, filter.weights, [&](std::int64_t tap, std::int64_t i) {
          return std::cos(frequencies[a][i] * static_cast<double>(tap - reach));
        });
  }
  std::vector<double>& weights = filter.weights;
  const double norm =
      std::sqrt(std::inner_product(weights.begin(), weights.end(), weights.begin(), 0.0));
  for (double& weight : weights) weight /= norm;
  return filter;
}

}  // namespace vartile

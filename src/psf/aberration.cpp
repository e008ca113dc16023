// Spherical aberration makes the PSF lopsided along the axis, which turns the phase of the stack's
// spectrum. Dye is bright and sparse on a dark ground, so the whitened stack is most skewed when
// that phase is turned back. Filters that differ only in phase pass the same noise, so no model of
// the specimen's spectrum is needed, and no deconvolution.

#include "psf/aberration.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <map>
#include <numeric>

#include "psf/diffraction.hpp"
#include "sampling/along_axis.hpp"
#include "sampling/patches.hpp"

namespace vartile {
namespace {

using Complex = std::complex<double>;
using Spacing = std::array<double, 3>;

constexpr Index3 least_size{8, 32, 32};
/// Lateral frequencies are sorted into so many rings.
constexpr std::int64_t rings = 64;
/// The stack is judged in so many cells along each lateral axis.
constexpr std::int64_t cells = 8;
/// In waves. The steps grow, as the PSF changes less and less.
constexpr std::array aberrations{0.04, 0.08, 0.13, 0.2, 0.3, 0.45};

/// A stack in lateral cosines, stored as {row, column, slice} so that all loops run along slices.
class LateralSpectrum {
 public:
  LateralSpectrum(const Image<double>& crop, const Spacing& spacing)
      : size_{crop.size[1], crop.size[2], crop.size[0]},
        highest_(std::hypot(0.5 / spacing[1], 0.5 / spacing[2])) {
    const std::int64_t plane = size_[0] * size_[1];
    const double deviation = std::sqrt(moments_of(crop.values.data(), volume(size_)).variance);
    coefficients_.resize(volume(size_));
    for (std::int64_t z = 0; z < slices(); ++z) {
      const double* slice = &crop.values[z * plane];
      const double mean = moments_of(slice, plane).mean;
      // The ends fade, or they would pass for sharp faces.
      const double from_end = std::min(z + 0.5, slices() - z - 0.5) / slices();
      const double scale = std::pow(std::sin(M_PI * std::min(3 * from_end, 0.5)), 2) / deviation;
      for (std::int64_t i = 0; i < plane; ++i) {
        coefficients_[i * slices() + z] =
            std::isfinite(slice[i]) ? static_cast<float>(scale * (slice[i] - mean)) : 0;
      }
    }
    coefficients_ = transformed(std::move(coefficients_), false);
    for_each_pixel(whole({1, size_[0], size_[1]}), [&](const Index3& wave) {
      const double frequency = std::hypot(wave[1] / (2.0 * size_[0] * spacing[1]),
                                          wave[2] / (2.0 * size_[1] * spacing[2]));
      ring_of_.push_back(std::llround(frequency / highest_ * (rings - 1)));
    });
  }

  [[nodiscard]] std::int64_t slices() const { return size_[2]; }
  /// Of the axial transforms; what wraps around meets only the faded ends.
  [[nodiscard]] std::int64_t period() const { return slices() / 2 * 3 / 2 * 2; }
  /// In cycles for each nanometre.
  [[nodiscard]] double frequency(std::int64_t ring) const { return highest_ * ring / (rings - 1); }

  /// For each ring, the mean power of each axial frequency.
  [[nodiscard]] std::vector<double> powers() const {
    std::vector<double> products(rings * slices());
    std::vector<double> counts(rings, 1e-9);
    for (std::size_t i = 0; i < ring_of_.size(); ++i) {
      const float* column = &coefficients_[i * slices()];
      ++counts[ring_of_[i]];
      for (std::int64_t lag = 0; lag < slices(); ++lag)
        products[ring_of_[i] * slices() + lag] +=
            std::inner_product(column + lag, column + slices(), column, 0.0F);
    }
    Index3 size{1, rings, slices()};
    // Both axes are smoothed, for the inner rings hold few waves.
    products = along(1, size, rings, products, [&](std::int64_t to, std::int64_t from) {
      double count = 0;
      for (std::int64_t near = std::max<std::int64_t>(to - 1, 0); near < std::min(to + 2, rings);
           ++near)
        count += counts[near];
      return std::abs(to - from) <= 1 ? 1 / count : 0;
    });
    return along(2, size, period(), products, [&](std::int64_t wave, std::int64_t lag) {
      return (lag > 0 ? 2 : 1) * std::exp(-2 * std::pow(M_PI * lag / period(), 2)) *
             std::cos(2 * M_PI * wave * lag / period());
    });
  }

  /// For each cell, the second and the third moment of the stack after it was convolved along the
  /// slices with each ring's kernel of one period.
  [[nodiscard]] std::vector<std::array<double, 2>> moments(
      const std::vector<double>& kernels) const {
    std::vector<float> taps(rings * 2 * slices());
    for_each_pixel(whole({1, rings, 2 * slices()}), [&](const Index3& at) {
      taps[at[1] * 2 * slices() + at[2]] =
          static_cast<float>(kernels[at[1] * period() + (at[2] - slices() + period()) % period()]);
    });
    std::vector<float> filtered(coefficients_.size());
    for (std::size_t i = 0; i < ring_of_.size(); ++i) {
      float* column = &filtered[i * slices()];
      for (std::int64_t from = 0; from < slices(); ++from) {
        const float* shifted = &taps[(2 * ring_of_[i] + 1) * slices() - from];
        const float value = coefficients_[i * slices() + from];
        for (std::int64_t z = 0; z < slices(); ++z) column[z] += value * shifted[z];
      }
    }
    filtered = transformed(std::move(filtered), true);
    std::vector<std::array<double, 2>> sums(cells * cells);
    const float* next = filtered.data();
    for_each_row(whole(size_), [&](const Index3& at) {
      auto& [squares, cubes] = sums[at[0] * cells / size_[0] * cells + at[1] * cells / size_[1]];
      for (const float* end = next + slices(); next < end; ++next) {
        squares += *next * *next;
        cubes += *next * *next * *next;
      }
    });
    return sums;
  }

 private:
  [[nodiscard]] std::vector<float> transformed(std::vector<float> values, bool inverse) const {
    Index3 size = size_;
    for (const int a : {0, 1}) {
      const auto length = static_cast<double>(size[a]);
      values = along(a, size, size[a], values, [&](std::int64_t wave, std::int64_t place) {
        if (inverse) std::swap(wave, place);
        return static_cast<float>(std::sqrt((wave > 0 ? 2 : 1) / length) *
                                  std::cos(M_PI * wave * (place + 0.5) / length));
      });
    }
    return values;
  }

  Index3 size_;
  double highest_;
  std::vector<float> coefficients_;
  std::vector<std::int64_t> ring_of_;
};

/// Flattens the spectrum where it rises above the noise, and drops the haze.
std::vector<double> whitening(const LateralSpectrum& stack, const Optics& optics) {
  constexpr double haze = 0.06;  // of the highest frequency that the objective passes
  std::vector<double> gains = stack.powers();
  const double noise = 1.2 * quantile(gains, 0.2);
  for (std::size_t i = 0; i < gains.size(); ++i) {
    const double frequency = stack.frequency(static_cast<std::int64_t>(i) / stack.period());
    const bool counts =
        frequency > haze * 2 * optics.na / optics.wavelength && gains[i] > std::max(noise, 0.0);
    gains[i] = counts ? (1 - noise / gains[i]) / std::sqrt(gains[i]) : 0;
  }
  return gains;
}

class PhaseTrial {
 public:
  PhaseTrial(const Optics& deepest, const Spacing& spacing, const Image<double>& crop)
      : stack_(crop, spacing),
        gains_(whitening(stack_, deepest)),
        step_(airy_radius(deepest) / 5),
        diffraction_(deepest, step_, radii, spacing[0] * stack_.period() / 2) {
    for (std::int64_t z = 0; z < stack_.period(); ++z)
      heights_.push_back(spacing[0] * (2 * z < stack_.period() ? z : z - stack_.period()));
    for_each_pixel(whole({1, rings, radii}), [&](const Index3& at) {
      hankel_.push_back(at[2] * std::pow(std::cos(M_PI / 2 * at[2] / radii), 2) *
                        j0(2 * M_PI * stack_.frequency(at[1]) * step_ * at[2]));
    });
  }

  /// Each cell's share of the skewness. A bright cell counts for more, but not for all.
  [[nodiscard]] std::vector<double> skewness(double depth) const {
    const auto moments = stack_.moments(kernels_for(depth));
    double mean_square = 0;
    for (const auto& [squares, cubes] : moments) mean_square += squares / (cells * cells);
    std::vector<double> shares;
    shares.reserve(moments.size());
    for (const auto& [squares, cubes] : moments)
      shares.push_back(cubes / std::pow(squares + mean_square / 3, 1.5));
    return shares;
  }

 private:
  static constexpr std::int64_t radii = 128;

  [[nodiscard]] std::vector<double> kernels_for(double depth) const {
    const std::int64_t period = stack_.period();
    const auto profiles = diffraction_.profiles(depth, heights_);
    std::vector<Complex> transfer;
    for_each_pixel(whole({1, rings, period}), [&](const Index3& at) {
      const std::vector<double>& profile = profiles[at[2]];
      transfer.emplace_back(
          std::abs(std::cos(M_PI * at[2] / period)) *
          std::inner_product(profile.begin(), profile.end(), &hankel_[at[1] * radii], 0.0));
    });
    Index3 size{1, rings, period};
    // Forward twice conjugates and transforms back.
    const auto fourier = [&](std::int64_t wave, std::int64_t place) {
      return std::polar(1.0, -2 * M_PI * wave * place / period);
    };
    transfer = along(2, size, period, transfer, fourier);
    for (std::int64_t first = 0; first < rings * period; first += period) {
      // Where nothing is passed, the phase means nothing.
      constexpr double faint = 0.05;
      double peak = 0;
      for (std::int64_t i = first; i < first + period; ++i)
        peak = std::max(peak, std::abs(transfer[i]));
      for (std::int64_t i = first; i < first + period; ++i)
        transfer[i] *= gains_[i] / (std::abs(transfer[i]) + faint * peak);
    }
    transfer = along(2, size, period, transfer, fourier);
    std::vector<double> kernels(transfer.size());
    std::transform(transfer.begin(), transfer.end(), kernels.begin(),
                   [](const Complex& tap) { return tap.real(); });
    return kernels;
  }

  LateralSpectrum stack_;
  std::vector<double> gains_;
  double step_;
  Diffraction diffraction_;
  std::vector<double> heights_;
  std::vector<double> hankel_;
};

/// That of cells, unless the immersion is so close to it that no depth would aberrate.
double usual_sample_index(double immersion) {
  return std::abs(immersion - 1.4) > 0.04 ? 1.4 : 1.33;
}

/// Student's t of the mean over the cells.
double t_of(const std::vector<double>& shares) {
  const Moments moments = moments_of(shares.data(), cells * cells);
  return moments.mean * cells / std::sqrt(moments.variance);
}

/// Whether the stack has bright detail at all, and most of it gains over the `ideal` PSF.
bool is_telling(std::vector<double> best, const std::vector<double>& ideal) {
  constexpr double least_for_detail = 3;
  constexpr double least_for_gain = 1.5;
  const bool has_detail = t_of(best) > least_for_detail;
  std::transform(best.begin(), best.end(), ideal.begin(), best.begin(), std::minus<>());
  return has_detail && t_of(best) > least_for_gain;
}

}  // namespace

std::optional<Optics> fit_aberration(Optics optics, const Spacing& spacing,
                                     const Image<double>& crop) {
  if (!contains(whole(crop.size),
                Index3{least_size[0] - 1, least_size[1] - 1, least_size[2] - 1}) ||
      !(moments_of(crop.values.data(), volume(crop.size)).variance > 0))
    return {};
  optics.sample_index = optics.sample_index.value_or(usual_sample_index(optics.index));
  optics.depth = 1;
  const double depth_of_a_wave = 1 / aberration_in_waves(optics);
  if (!(depth_of_a_wave * aberrations[0] < deepest_emitter)) return {};
  std::vector<double> depths{0};
  for (const double waves : aberrations) {
    const double depth = waves * depth_of_a_wave;
    if (depth < deepest_emitter) depths.insert(depths.end(), {-depth, depth});
  }
  std::sort(depths.begin(), depths.end());
  optics.depth = depths.back();

  const PhaseTrial trial(optics, spacing, crop);
  std::map<std::size_t, std::vector<double>> shares;
  const auto total_at = [&](std::size_t rung) {
    if (shares.count(rung) == 0) shares[rung] = trial.skewness(depths[rung]);
    return std::reduce(shares[rung].begin(), shares[rung].end());
  };
  const std::size_t ideal = depths.size() / 2;
  std::size_t best = ideal;
  while (std::max(total_at(best - 1), total_at(best + 1)) > total_at(best)) {
    best = total_at(best + 1) > total_at(best - 1) ? best + 1 : best - 1;
    // A rise without end is the specimen's own lopsidedness.
    if (best == 0 || best + 1 == depths.size()) return {};
  }
  if (!is_telling(shares[best], shares[ideal])) return {};
  // The vertex of the parabola through the best depth and its neighbours.
  const auto slope_after = [&](std::size_t i) {
    return (total_at(i + 1) - total_at(i)) / (depths[i + 1] - depths[i]);
  };
  const double rise = slope_after(best - 1);
  optics.depth = (depths[best - 1] + depths[best]) / 2 +
                 (depths[best + 1] - depths[best - 1]) / 2 * rise / (rise - slope_after(best));
  return optics;
}

}  // namespace vartile

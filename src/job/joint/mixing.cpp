#include "job/joint/mixing.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

#include <algorithm>
#include <cmath>

#include "job/joint/dct.hpp"
#include "sampling/selection.hpp"

namespace vartile::job {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

/// Pixels are mixed in runs that stay in the cache.
constexpr std::int64_t run = 256;

struct Covariance {
  MatrixXd matrix;
  double samples;  ///< of the channel that has the most
};

/// A Haar coefficient of each square of 2 x 2 pixels in one of the patches' slices, with a column
/// for each channel: their sum for a `sign` of 1, and their diagonal difference for -1. White noise
/// keeps its variance.
MatrixXd haar_coefficients(const Patches& patches, std::int64_t number, double sign) {
  const auto [slices, rows, columns] = patches.shape;
  MatrixXd coefficients(rows / 2 * (columns / 2), patches.channels);
  double* next = coefficients.data();
  for (int channel = 0; channel < patches.channels; ++channel) {
    const double* slice =
        values_of(patches, number / slices, channel) + number % slices * rows * columns;
    for (std::int64_t y = 0; y + 1 < rows; y += 2) {
      for (std::int64_t x = 0; x + 1 < columns; x += 2) {
        const double* at = slice + y * columns + x;
        *next++ = ((at[0] + at[columns + 1]) + sign * (at[1] + at[columns])) / 2;
      }
    }
  }
  return coefficients;
}

std::int64_t slices_in(const Patches& patches) {
  return count_of(patches) * patches.shape[0];
}

/// Of half the rows and columns.
Patches binned(const Patches& patches) {
  const auto [slices, rows, columns] = patches.shape;
  Patches coarse{
      patches.image_size, {1, rows / 2, columns / 2}, patches.channels, {}, patches.zero};
  for (std::int64_t slice = 0; slice < slices_in(patches); ++slice) {
    const MatrixXd sums = haar_coefficients(patches, slice, 1);
    coarse.values.insert(coarse.values.end(), sums.data(), sums.data() + sums.size());
  }
  return coarse;
}

/// Of those coefficients, around their `centres`.
Covariance haar_covariance(const Patches& patches, double sign, const VectorXd& centres) {
  MatrixXd products = MatrixXd::Zero(patches.channels, patches.channels);
  VectorXd counts = VectorXd::Zero(patches.channels);
  for (std::int64_t slice = 0; slice < slices_in(patches); ++slice) {
    MatrixXd coefficients = haar_coefficients(patches, slice, sign);
    if (coefficients.size() == 0) break;
    coefficients.rowwise() -= centres.transpose();
    counts += (!coefficients.array().isNaN()).colwise().count().matrix().cast<double>();
    coefficients = coefficients.array().isNaN().select(0, coefficients);
    products.selfadjointView<Eigen::Lower>().rankUpdate(coefficients.transpose());
  }
  const VectorXd scales = counts.cwiseMax(1).cwiseSqrt().cwiseInverse();
  return {scales.asDiagonal() * MatrixXd(products.selfadjointView<Eigen::Lower>()) *
              scales.asDiagonal(),
          std::max(counts.maxCoeff(), 1.0)};
}

VectorXd inverse_or_zero(const VectorXd& values) {
  return (values.array() > 0).select(values.cwiseInverse(), 0);
}

/// Its diagonal is 1 over the share of each variance that the other channels do not explain.
MatrixXd inverse_correlation(const MatrixXd& covariance) {
  const VectorXd scales = inverse_or_zero(covariance.diagonal().cwiseSqrt());
  MatrixXd correlation = scales.asDiagonal() * covariance * scales.asDiagonal();
  // Channels may be copies of each other.
  correlation.diagonal().setConstant(1 + 1e-4);
  return correlation.llt().solve(MatrixXd::Identity(covariance.rows(), covariance.rows()));
}

VectorXd means_of(const Patches& patches) {
  VectorXd means(patches.channels);
  for (int channel = 0; channel < patches.channels; ++channel) {
    const std::vector<double> values = channel_of(patches, channel).values;
    means[channel] = moments_of(values.data(), static_cast<std::int64_t>(values.size())).mean;
  }
  return means;
}

/// Of each channel's finest detail on that of the others.
struct Regression {
  MatrixXd weights;  ///< a column takes the channels' detail to what is left of one's
  std::vector<double> noise;
};

Regression regress_detail(const Patches& patches) {
  const Index channels = patches.channels;
  const auto [covariance, samples] = haar_covariance(patches, -1, VectorXd::Zero(channels));
  const VectorXd deviations = covariance.diagonal().cwiseSqrt();
  const VectorXd scales = inverse_or_zero(deviations);
  const MatrixXd precision = inverse_correlation(covariance);
  // A regression on many channels explains some of the noise by chance.
  const double unexplained = std::max(1 - static_cast<double>(channels - 1) / samples, 0.1);
  Regression regression{scales.asDiagonal() * precision, {}};
  for (Index c = 0; c < channels; ++c) {
    regression.weights.col(c) *= deviations[c] / precision(c, c);
    regression.noise.push_back(deviations[c] / std::sqrt(precision(c, c) * unexplained));
  }
  return regression;
}

std::vector<Stabilizer> fit_stabilizers(const Patches& patches) {
  constexpr std::int64_t ample_cells = 1 << 14;
  const Regression regression = regress_detail(patches);
  const std::int64_t step = count_of(patches) * volume(patches.shape) / 4 / ample_cells + 1;
  std::vector<std::vector<double>> brightness(patches.channels);
  std::vector<std::vector<double>> squares(patches.channels);
  for (std::int64_t slice = 0; slice < slices_in(patches); ++slice) {
    const MatrixXd sums = haar_coefficients(patches, slice, 1);
    MatrixXd detail = haar_coefficients(patches, slice, -1);
    detail = detail.array().isNaN().select(0, detail);
    for (Index c = 0; c < patches.channels; ++c) {
      const VectorXd left = detail * regression.weights.col(c);
      for (Index cell = 0; cell < left.size(); cell += step) {
        if (std::isnan(sums(cell, c))) continue;
        brightness[c].push_back(sums(cell, c) / 2);
        squares[c].push_back(left[cell] * left[cell]);
      }
    }
  }
  std::vector<Stabilizer> all(patches.channels);
  // A channel that is unrelated to the others stays a component of its own, whose trials know how
  // its noise grows. The transform would only flatten its peaks.
  constexpr double least_related = 1.15;
  const VectorXd relations =
      inverse_correlation(haar_covariance(patches, 1, 2 * means_of(patches)).matrix).diagonal();
  for (int c = 0; c < patches.channels; ++c) {
    all[c] = relations[c] < least_related
                 ? Stabilizer{regression.noise[c]}
                 : Stabilizer::fit(regression.noise[c], brightness[c], squares[c]);
  }
  return all;
}

/// The error of the ideal Wiener filter for unit noise, for each value.
double wiener_risk(const Patches& patches) {
  constexpr int side = 8;
  // Noise alone should seldom count as picture.
  constexpr double margin = 1.3;
  using Block = Eigen::Matrix<double, side, side>;
  static const Block dct = dct_matrix(side);
  double risk = 0;
  double pixels = 1;
  if (std::min(patches.shape[1], patches.shape[2]) < side) return risk;
  for_each_block(patches, {1, side, side}, {1, side, side}, [&](const std::vector<double>& block) {
    const Block half = dct.lazyProduct(Eigen::Map<const Block>(block.data()));
    const Block powers = half.lazyProduct(dct.transpose()).array().square();
    if (powers.hasNaN()) return;
    pixels += side * side;
    for (int inner = 1; inner < side; inner *= 2) {
      const double waves = 3.0 * inner * inner;
      const double octave = powers.topLeftCorner(2 * inner, 2 * inner).sum() -
                            powers.topLeftCorner(inner, inner).sum();
      risk += octave > margin * waves ? waves * (1 - waves / octave) : 0;
    }
  });
  return risk / pixels;
}

}  // namespace

std::vector<double> channel_noise(const Patches& patches) {
  return regress_detail(patches).noise;
}

std::vector<Stabilizer> stabilize(Patches& patches, std::optional<double> sigma) {
  const std::int64_t pixels = volume(patches.shape);
  const auto change_channel = [&](std::size_t channel, const auto& change) {
    for (std::int64_t patch = 0; patch < count_of(patches); ++patch) {
      double* values = &patches.values[(patch * patches.channels + channel) * pixels];
      std::transform(values, values + pixels, values, change);
    }
  };
  std::vector<Stabilizer> all =
      sigma ? std::vector(patches.channels, Stabilizer{*sigma}) : fit_stabilizers(patches);
  for (std::size_t c = 0; c < all.size(); ++c)
    change_channel(c, [&](double value) { return all[c].sigma > 0 ? all[c].forward(value) : 0; });
  patches.zero = INFINITY;
  if (std::none_of(all.begin(), all.end(), [](const Stabilizer& one) { return one.gain > 0; }))
    return all;
  // The transform leaves less than unit noise of a few photons.
  const std::vector<double> left = channel_noise(patches);
  for (std::size_t c = 0; c < all.size(); ++c) {
    if (left[c] == 0) continue;
    all[c].unit *= left[c];
    change_channel(c, [&](double value) { return value / left[c]; });
  }
  return all;
}

Mixing::Mixing(const Patches& patches, std::vector<Stabilizer> noise) : noise_(std::move(noise)) {
  basis_.resize(noise_.size() * noise_.size());
  for (std::size_t c = 0; c < noise_.size(); ++c) basis_[c * noise_.size() + c] = 1;
  const VectorXd means = means_of(patches);
  means_.assign(means.begin(), means.end());
}

Mixing Mixing::principal(const Patches& patches, std::vector<Stabilizer> noise,
                         std::optional<int> count) {
  // For the error of the noise's estimate.
  constexpr double margin = 1.15;
  Mixing mixing(patches, std::move(noise));
  const Index channels = patches.channels;
  const auto [covariance, samples] =
      haar_covariance(patches, 1, 2 * Eigen::Map<VectorXd>(mixing.means_.data(), channels));
  const Eigen::SelfAdjointEigenSolver<MatrixXd> solver(covariance);
  // Marchenko and Pastur's edge, which the eigenvalues of noise do not pass.
  const double edge = std::pow(1 + std::sqrt(static_cast<double>(channels) / samples), 2);
  const Index above = (solver.eigenvalues().array() > margin * edge).count();
  const MatrixXd& vectors = solver.eigenvectors();
  MatrixXd basis = vectors.rowwise().reverse().leftCols(count.value_or(std::max<Index>(above, 1)));
  // Light stays positive, so that its noise grows with it.
  for (auto component : basis.colwise()) component *= component.sum() < 0 ? -1 : 1;
  mixing.basis_.assign(basis.data(), basis.data() + basis.size());
  const MatrixXd weighted = vectors * solver.eigenvalues().cwiseMax(1).cwiseInverse().asDiagonal();
  const MatrixXd precision = weighted.lazyProduct(vectors.transpose());
  mixing.precision_.assign(precision.data(), precision.data() + precision.size());
  return mixing;
}

Range Mixing::noise_range() const {
  const auto [least, most] = std::minmax_element(
      noise_.begin(), noise_.end(), [](const auto& a, const auto& b) { return a.sigma < b.sigma; });
  return {least->sigma, most->sigma};
}

/// Gives the unknown channels of a pixel their expected values, by Gauss and Seidel's method.
/// They lie `run` apart.
void Mixing::impute(double* scaled) const {
  constexpr int most_sweeps = 30;
  std::vector<int> unknown;
  bool has_known = false;
  for (int c = 0; c < channels(); ++c) {
    if (!std::isfinite(scaled[c * run])) unknown.push_back(c);
    has_known = has_known || (noise_[c].sigma > 0 && std::isfinite(scaled[c * run]));
  }
  if (!has_known) return;
  for (const int c : unknown) scaled[c * run] = 0;
  for (int sweep = 0; sweep < (unknown.size() > 1 ? most_sweeps : 1); ++sweep) {
    for (const int c : unknown) {
      const double* row = &precision_[c * noise_.size()];
      double sum = 0;
      for (int other = 0; other < channels(); ++other) sum += row[other] * scaled[other * run];
      scaled[c * run] -= sum / row[c];
    }
  }
}

template <class Sample, class Stabilized>
void Mixing::rotate(const Sample* channels, std::int64_t pixels, const Stabilized& stabilized,
                    int first, int count, Sample* components) const {
  std::vector<double> scaled(noise_.size() * run);
  for (std::int64_t begin = 0; begin < pixels; begin += run) {
    const std::int64_t length = std::min(run, pixels - begin);
    std::array<double, run> sums{};
    for (std::size_t c = 0; c < noise_.size(); ++c) {
      for (std::int64_t i = 0; i < length && noise_[c].sigma > 0; ++i)
        sums[i] += scaled[c * run + i] =
            stabilized(c, channels[c * pixels + begin + i]) - means_[c];
    }
    for (std::int64_t i = 0; i < length && !precision_.empty(); ++i) {
      if (!std::isfinite(sums[i])) impute(&scaled[i]);
    }
    for (int k = 0; k < count; ++k) {
      sums.fill(0);
      for (std::size_t c = 0; c < noise_.size(); ++c) {
        const double share = basis_[(first + k) * noise_.size() + c];
        // Infinity asks to be filled, and must not cancel to NaN.
        for (std::int64_t i = 0; i < length && share != 0; ++i)
          sums[i] += std::isinf(scaled[c * run + i]) ? INFINITY : share * scaled[c * run + i];
      }
      std::copy_n(sums.begin(), length, components + k * pixels + begin);
    }
  }
}

template <class Sample>
void Mixing::forward(const Sample* channels, std::int64_t pixels, const Range& range,
                     Sample* components) const {
  const auto stabilized = [&](std::size_t channel, double sample) {
    return noise_[channel].forward(mapped(sample, range));
  };
  rotate(channels, pixels, stabilized, 0, this->components(), components);
}

template <class Sample>
void Mixing::inverse(const Sample* components, std::int64_t pixels, const Range& range,
                     Sample* channels) const {
  for (std::int64_t begin = 0; begin < pixels; begin += run) {
    const std::int64_t length = std::min(run, pixels - begin);
    for (std::size_t c = 0; c < noise_.size(); ++c) {
      std::array<double, run> sums{};
      for (int k = 0; k < this->components(); ++k) {
        const double share = basis_[k * noise_.size() + c];
        for (std::int64_t i = 0; i < length && share != 0; ++i)
          sums[i] += share * components[k * pixels + begin + i];
      }
      for (std::int64_t i = 0; i < length && noise_[c].sigma > 0; ++i)
        channels[c * pixels + begin + i] =
            in_samples(noise_[c].inverse(means_[c] + sums[i]), range);
    }
  }
}

Patches Mixing::forward(const Patches& patches, int first, int count) const {
  Patches mixed{patches.image_size, patches.shape, count, {}, patches.zero};
  const auto as_it_is = [](std::size_t /*channel*/, double value) { return value; };
  mixed.values.resize(count_of(patches) * values_per_patch(mixed));
  for (std::int64_t patch = 0; patch < count_of(patches); ++patch) {
    rotate(values_of(patches, patch, 0), volume(patches.shape), as_it_is, first, count,
           &mixed.values[patch * values_per_patch(mixed)]);
  }
  return mixed;
}

template void Mixing::forward(const float*, std::int64_t, const Range&, float*) const;
template void Mixing::forward(const double*, std::int64_t, const Range&, double*) const;
template void Mixing::inverse(const float*, std::int64_t, const Range&, float*) const;
template void Mixing::inverse(const double*, std::int64_t, const Range&, double*) const;

std::vector<double> risk_ratios(Patches patches, std::vector<Stabilizer> noise) {
  // A faint or smooth picture shows only in larger blocks, as far as the solver reaches too.
  constexpr double telling_risk = 0.2;
  const auto is_faint = [&] { return wiener_risk(patches) < telling_risk; };
  while (std::min(patches.shape[1], patches.shape[2]) >= 32 && is_faint()) {
    patches = binned(patches);
    noise = stabilize(patches, {});
  }
  const Mixing mixing = Mixing::principal(patches, std::move(noise), {});
  // What the solver leaves even of a flat picture.
  constexpr double least_risk = 0.01;
  std::vector<double> of_components;
  of_components.reserve(mixing.components());
  for (int k = 0; k < mixing.components(); ++k)
    of_components.push_back(wiener_risk(mixing.forward(patches, k, 1)));
  std::vector<double> ratios;
  for (int c = 0; c < patches.channels; ++c) {
    if (mixing.noise()[c].sigma == 0) continue;
    double mixed = 0;
    for (int k = 0; k < mixing.components(); ++k)
      mixed += std::pow(mixing.basis()[k * patches.channels + c], 2) * of_components[k];
    ratios.push_back((mixed + least_risk) / (wiener_risk(channel_of(patches, c)) + least_risk));
  }
  return ratios;
}

}  // namespace vartile::job

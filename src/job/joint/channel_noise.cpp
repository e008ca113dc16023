#include "job/joint/channel_noise.hpp"

#include <Eigen/Cholesky>

#include <algorithm>
#include <cmath>

#include "job/joint/haar.hpp"

namespace vartile::job {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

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

}  // namespace vartile::job

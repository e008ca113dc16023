#include "job/joint/haar.hpp"

#include <algorithm>

#include "sampling/selection.hpp"

namespace vartile::job {

using Eigen::MatrixXd;
using Eigen::VectorXd;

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

VectorXd means_of(const Patches& patches) {
  VectorXd means(patches.channels);
  for (int channel = 0; channel < patches.channels; ++channel) {
    const std::vector<double> values = channel_of(patches, channel).values;
    means[channel] = moments_of(values.data(), static_cast<std::int64_t>(values.size())).mean;
  }
  return means;
}

}  // namespace vartile::job

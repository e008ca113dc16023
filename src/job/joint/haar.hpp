#pragma once

// The statistics of the channels of patches, in squares of 2 x 2 pixels.

#include <Eigen/Core>

#include "sampling/patches.hpp"

namespace vartile::job {

struct Covariance {
  Eigen::MatrixXd matrix;
  double samples;  ///< of the channel that has the most
};

inline std::int64_t slices_in(const Patches& patches) {
  return count_of(patches) * patches.shape[0];
}

/// A Haar coefficient of each square of 2 x 2 pixels in one of the patches' slices, with a column
/// for each channel: their sum for a `sign` of 1, and their diagonal difference for -1. White noise
/// keeps its variance.
Eigen::MatrixXd haar_coefficients(const Patches& patches, std::int64_t number, double sign);

/// Of those coefficients, around their `centres`.
Covariance haar_covariance(const Patches& patches, double sign, const Eigen::VectorXd& centres);

Eigen::VectorXd means_of(const Patches& patches);

}  // namespace vartile::job

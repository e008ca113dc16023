#pragma once

#include <Eigen/Core>

#include <cmath>

namespace vartile::job {

/// The orthonormal DCT-II, with a wave in each row.
inline Eigen::MatrixXd dct_matrix(Eigen::Index size) {
  const auto length = static_cast<double>(size);
  return Eigen::MatrixXd::NullaryExpr(size, size, [&](Eigen::Index wave, Eigen::Index i) {
    return std::sqrt((wave == 0 ? 1 : 2) / length) *
           std::cos(M_PI * static_cast<double>(wave) * (static_cast<double>(i) + 0.5) / length);
  });
}

}  // namespace vartile::job

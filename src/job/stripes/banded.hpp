#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>

namespace vartile::job {

/// Solves symmetric equations of which `bands(k, i)` joins unknown i to unknown i + k. One that no
/// equation holds becomes NaN.
inline Eigen::ArrayXd solve_banded(Eigen::ArrayXXd bands, Eigen::ArrayXd values) {
  using Eigen::Index;
  const auto reach = [&](Index i) { return std::min(bands.rows(), values.size() - i); };
  for (Index i = 0; i < values.size(); ++i) {
    for (Index k = 1; k < reach(i) && bands(0, i) > 0; ++k) {
      const double factor = bands(k, i) / bands(0, i);
      for (Index j = k; j < reach(i); ++j) bands(j - k, i + k) -= factor * bands(j, i);
      values[i + k] -= factor * values[i];
    }
  }
  for (Index i = values.size() - 1; i >= 0; --i) {
    for (Index k = 1; k < reach(i); ++k)
      values[i] -= bands(k, i) != 0 ? bands(k, i) * values[i + k] : 0;
    values[i] = bands(0, i) > 0 ? values[i] / bands(0, i) : NAN;
  }
  return values;
}

}  // namespace vartile::job

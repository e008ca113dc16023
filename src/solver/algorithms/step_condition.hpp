#pragma once

#include "model/model.hpp"

namespace vartile {

struct DualSteps {
  double sigma;       ///< for p
  double sigma_data;  ///< for q
};

/// Chambolle-Pock converges if tau M (sigma K^T K + sigma_data A^T A + weight) <= 1, for the filter
/// M of the primal step and a quadratic weight that this step takes explicitly. K is large at high
/// frequencies and a blur at low ones, so the condition is met frequency by frequency.
class StepCondition {
 public:
  explicit StepCondition(const Model& model);

  /// tau * weight must be at most 1/2.
  [[nodiscard]] DualSteps longest(double tau, double filtered_share, double weight) const;

 private:
  double (*symbol_)(double laplacian);
  double laplacian_norm_;
  double highest_ = 0;  ///< eigenvalue of the Laplacian, which is less on a thin image
  double data_norm_ = 0;
  double data_gradient_ = 0;
};

}  // namespace vartile

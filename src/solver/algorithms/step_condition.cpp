#include "solver/algorithms/step_condition.hpp"

#include <algorithm>
#include <cmath>

namespace vartile {

StepCondition::StepCondition(const Model& model)
    : symbol_(facts_of(model.regularizer).symbol), laplacian_norm_(squared_gradient_norm(model)) {
  for (int a = 0; a < axes; ++a) {
    constexpr std::int64_t longest_short_axis = 16;
    const double shortfall =
        model.size[a] > longest_short_axis ? 0 : 1.0 / static_cast<double>(model.size[a]);
    highest_ += std::pow(2 * std::cos(std::acos(0.0) * shortfall) * model.inverse_spacing[a], 2);
  }
  highest_ = std::max(highest_, 1.0);
  if (!blurs_on_tiles(model)) return;
  std::array<double, axes> axis_weights = model.inverse_spacing;
  if (model.dimensions == 2) axis_weights[0] = 0;
  data_norm_ = std::max(squared_data_norm(model), 1e-3);
  data_gradient_ = squared_gradient_bound(*model.blur, axis_weights);
}

DualSteps StepCondition::longest(double tau, double filtered_share, double weight) const {
  // For the Laplacian's symbol s, that of A^T A falls at least as 1 / s.
  const auto sigma_beside = [&](double sigma_data) {
    constexpr int frequencies = 64;
    double sigma = INFINITY;
    for (int k = 1; k <= frequencies; ++k) {
      const double share = static_cast<double>(k) / frequencies;
      const double s = share * (filtered_share > 0 ? laplacian_norm_ : highest_);
      const double filter = 1 - filtered_share * share * (2 - share);
      const double left =
          1 / (tau * filter) - weight - sigma_data * std::min(data_norm_, data_gradient_ / s);
      sigma = std::min(sigma, left / symbol_(s));
    }
    // For what lies between those frequencies, and for the image's edges.
    constexpr double margin = 0.97;
    return filtered_share > 0 || data_norm_ > 0 ? margin * sigma : sigma;
  };
  if (data_norm_ == 0) return {sigma_beside(0), 0};

  DualSteps best{};
  const auto merit = [](const DualSteps& steps) {
    return std::pow(steps.sigma, 2) * std::pow(steps.sigma_data, 3);
  };
  for (const double data_share : {0.6, 0.75, 0.85, 0.95}) {
    const double sigma_data = data_share * (1 / tau - weight) / data_norm_;
    const DualSteps steps{sigma_beside(sigma_data), sigma_data};
    if (merit(steps) > merit(best)) best = steps;
  }
  return best;
}

}  // namespace vartile

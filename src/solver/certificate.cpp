#include "solver/certificate.hpp"

#include <algorithm>
#include <cmath>

namespace vartile {
namespace {

/// Each summed term is a few operations deep, and p may leave its ball by a few units of rounding.
constexpr double rounding_units = 16;

/// The energy that u still gains by following its slope for as long again, as a fraction of the
/// gain at constant speed. Calibrated so that the true excess stays below three times the estimate.
constexpr double remaining_descent = 0.5;

}  // namespace

Evidence evidence_for(const Model& model, bool has_unknown, bool has_outliers) {
  if (model.blur) return Evidence::residuals;
  const bool can_rescale = model.fidelity == Fidelity::l1 && !has_unknown;
  // A bound that rests on the range would be as many times too large as the range is.
  if (can_rescale && has_outliers) return Evidence::rescaled_gap;
  // Clipping to the data's range never raises the total variation, so a minimiser lies within it.
  if (model.regularizer == Regularizer::tv || model.fidelity == Fidelity::segmentation) {
    return Evidence::duality_gap;
  }
  if (has_unknown) return Evidence::assumed_range;
  return can_rescale ? Evidence::rescaled_gap : Evidence::duality_gap;
}

Certificate certify(const kernels::Sums& sums, const CertificateSettings& settings, double travel) {
  const double energy = sums.regularizer + sums.data;
  const double rounding =
      rounding_units * settings.epsilon * (sums.regularizer + std::abs(sums.data));
  const bool blurred = settings.evidence == Evidence::residuals;
  const double dual_error =
      std::max(sums.regularizer - sums.pairing + (blurred ? sums.data_gap : 0), 0.0);
  const double primal_error = std::max(
      blurred ? remaining_descent * travel * sums.squared_slope : sums.data_gap + sums.overshoot,
      0.0);
  const double excess = dual_error + primal_error + rounding;
  const auto relative = [&](double amount) { return amount == 0 ? 0 : amount / std::abs(energy); };

  Certificate certificate{energy,
                          {},
                          relative(excess),
                          relative(rounding),
                          primal_error == dual_error ? 1 : primal_error / dual_error};
  if (settings.evidence == Evidence::duality_gap && std::isfinite(certificate.estimate)) {
    certificate.gap = certificate.estimate;
  } else if (settings.evidence == Evidence::rescaled_gap) {
    // The lower bound <K^T p, f> is linear in p.
    const double bound = sums.pairing + sums.data - sums.data_gap;
    const double scale = settings.alpha / std::max(sums.largest_slope, settings.alpha);
    certificate.gap = relative(std::max(energy - scale * std::max(bound, 0.0), 0.0) + rounding);
  }
  return certificate;
}

}  // namespace vartile

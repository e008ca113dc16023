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

GapKind gap_kind_for(const Model& model, bool has_unknown, bool has_outliers) {
  if (model.blur) return GapKind::residuals;
  const bool can_rescale = facts_of(model.fidelity).limits_dual && !has_unknown;
  // A bound that rests on the range would be as many times too large as the range is.
  if (can_rescale && has_outliers) return GapKind::rescaled_gap;
  // Clipping to the data's range never raises the total variation, so a minimiser lies within it.
  if (facts_of(model.regularizer).keeps_range || model.fidelity == Fidelity::segmentation) {
    return GapKind::duality_gap;
  }
  if (has_unknown) return GapKind::assumed_range;
  return can_rescale ? GapKind::rescaled_gap : GapKind::duality_gap;
}

Certificate certify(const kernels::Sums& sums, const CertificateSettings& settings, double travel) {
  const double energy = sums.regularizer + sums.data;
  const double rounding =
      rounding_units * settings.epsilon * (sums.regularizer + std::abs(sums.data));
  const bool blurred = settings.gap_kind == GapKind::residuals;
  const double dual_error =
      std::max(sums.regularizer - sums.pairing + (blurred ? sums.data_gap : 0), 0.0);
  const double primal_error = std::max(blurred ? remaining_descent * travel * sums.squared_adjoint
                                               : sums.data_gap + sums.infeasibility,
                                       0.0);
  const double excess = dual_error + primal_error + rounding;
  const auto relative = [&](double amount) { return amount == 0 ? 0 : amount / std::abs(energy); };

  Certificate certificate{energy,
                          {},
                          relative(excess),
                          relative(rounding),
                          primal_error == dual_error ? 1 : primal_error / dual_error};
  if (settings.gap_kind == GapKind::duality_gap && std::isfinite(certificate.estimate)) {
    certificate.gap = certificate.estimate;
  } else if (settings.gap_kind == GapKind::rescaled_gap) {
    // The lower bound <K^T p, f> is linear in p.
    const double bound = sums.pairing + sums.data - sums.data_gap;
    const double scale = settings.alpha / std::max(sums.largest_adjoint, settings.alpha);
    certificate.gap = relative(std::max(energy - scale * std::max(bound, 0.0), 0.0) + rounding);
  }
  return certificate;
}

}  // namespace vartile

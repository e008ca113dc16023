#include "solver/certificate.hpp"

#include <algorithm>
#include <cmath>

namespace vartile {
namespace {

/// Each summed term is a few operations deep, and p may leave its ball by a few units of rounding.
constexpr double rounding_units = 16;

/// A gap that rests on a bound grows with its distance; beyond so many ranges of the data it is
/// better left out.
constexpr double farthest_bound = 2;

/// The gap of a blur is worth waiting for while it is at most so many times the estimate or the
/// tolerance.
constexpr double loosest_gap = 10;

}  // namespace

GapPlan gap_plan_for(const Model& model, const DataSummary& data) {
  const kernels::DataTermFacts term = facts_of(model.fidelity);
  const auto [lowest, highest] = data.bounds;
  const auto within_bounds = [&, low = lowest, high = highest](const Range& range) {
    return Range{std::clamp(range.low, low, high), std::clamp(range.high, low, high)};
  };
  const Range range = within_bounds(data.range);
  const bool has_bounds = lowest > -kernels::no_data<double> && highest < kernels::no_data<double>;
  if (model.blur) {
    return has_bounds ? GapPlan{GapKind::bounded_residuals, data.bounds}
                      : GapPlan{GapKind::residuals, range};
  }
  // Here f is a cost, and says nothing about the range of u.
  if (term.high < kernels::no_data<double>) return {GapKind::duality_gap, data.bounds};

  const bool can_rescale =
      term.limits_dual && (!data.has_unknown || facts_of(model.regularizer).keeps_range);
  // A bound that rests on the range would be as many times too large as the range is.
  const bool has_outliers = can_rescale && data.bulk && !term.counts_photons;
  if (facts_of(model.regularizer).keeps_range && !has_outliers)
    return {GapKind::duality_gap, range};
  if (!term.limits_dual && !data.has_unknown) return {GapKind::duality_gap, range};

  Range searched = has_outliers ? within_bounds(*data.bulk) : range;
  // The divergence is steep enough only well above the data.
  if (term.counts_photons && can_rescale) searched.high = std::min(2 * data.range.high, highest);
  const double reach = farthest_bound * (has_outliers ? searched.high - searched.low : 1);
  const Range closed{searched.low - lowest <= reach ? lowest : searched.low,
                     highest - searched.high <= reach ? highest : searched.high};
  if (closed.low == lowest && closed.high == highest)
    return {GapKind::duality_gap, closed, data.has_unknown && can_rescale ? range : closed};
  return can_rescale ? GapPlan{GapKind::rescaled_gap, closed, range}
                     : GapPlan{GapKind::assumed_range, range};
}

Certificate certify(const kernels::Sums& sums, GapKind kind, double epsilon, double tolerance) {
  const double energy = sums.regularizer + sums.data;
  const double rounding = rounding_units * epsilon * (sums.regularizer + std::abs(sums.data));
  const bool blurred = kind == GapKind::residuals || kind == GapKind::bounded_residuals;
  const double dual_error =
      std::max(sums.regularizer - sums.pairing + (blurred ? sums.data_gap : 0), 0.0);
  const double primal_error = std::max(blurred ? sums.descent : sums.data_gap, 0.0);
  const auto relative = [&](double amount) { return amount == 0 ? 0 : amount / std::abs(energy); };

  Certificate certificate{energy,
                          {},
                          relative(dual_error + primal_error + rounding),
                          relative(rounding),
                          primal_error == dual_error ? 1 : primal_error / dual_error};
  if (kind == GapKind::duality_gap && std::isfinite(certificate.estimate)) {
    certificate.gap = certificate.estimate;
  } else if (kind == GapKind::rescaled_gap) {
    // What the minimiser gains beyond the searched range is at most `violation` times its own data
    // term.
    const double bound = std::max(energy - dual_error - primal_error, 0.0) / (1 + sums.violation);
    certificate.gap = relative(energy - bound + rounding);
  } else if (kind == GapKind::bounded_residuals) {
    const double gap = relative(dual_error + std::max(sums.infeasibility, 0.0) + rounding);
    if (gap <= loosest_gap * std::max(certificate.estimate, tolerance))
      certificate.gap = certificate.estimate = gap;
  }
  return certificate;
}

}  // namespace vartile

#pragma once

#include <optional>

#include "kernels/measure.hpp"
#include "model/model.hpp"

namespace vartile {

/// Of the automatic method.
inline constexpr double default_tolerance = 1e-3;

/// How the distance to the minimum energy can be told.
enum class GapKind {
  duality_gap,        ///< the dual variables give a lower bound as they are
  rescaled_gap,       ///< they do once that is scaled down by the largest dual violation
  assumed_range,      ///< they would if the minimiser were as near as the residuals suggest
  residuals,          ///< with a blur, only the residuals of the optimality conditions are at hand
  bounded_residuals,  ///< and between two bounds these give a gap, if perhaps a loose one
};

/// What the gap depends on beside the model, in the kernels' units.
struct DataSummary {
  Range range;                ///< of the known pixels
  std::optional<Range> bulk;  ///< without outliers, if a few pixels widen the range several times
  Range bounds;               ///< on u; -no_data or no_data where there is none
  bool has_unknown = false;
};

struct GapPlan {
  GapKind kind;
  Range range{};  ///< in which the best value of each pixel is sought
  Range unknown_range = range;
};

GapPlan gap_plan_for(const Model& model, const DataSummary& data);

inline kernels::Measurement measurement_for(const GapPlan& plan, double remaining_step = 0) {
  return {true,
          plan.range,
          plan.unknown_range,
          plan.kind == GapKind::rescaled_gap,
          remaining_step,
          plan.kind == GapKind::assumed_range};
}

/// What the sums of one measurement say, relative to |energy|.
struct Certificate {
  double energy;              ///< in the kernels' units
  std::optional<double> gap;  ///< proven
  double estimate;            ///< of the excess energy, or of the gap once p has been polished
  double rounding;            ///< the part of both that allows for rounding errors
  double imbalance;           ///< the error that a longer primal step cuts, over the rest
};

/// `epsilon` is that of the kernels' arithmetic.
Certificate certify(const kernels::Sums& sums, GapKind kind, double epsilon, double tolerance = 0);

}  // namespace vartile

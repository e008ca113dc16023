#pragma once

#include <optional>

#include "kernels/sums.hpp"
#include "model/model.hpp"

namespace vartile {

/// How the distance to the minimum energy can be told.
enum class GapKind {
  duality_gap,    ///< the dual variables give a lower bound as they are
  rescaled_gap,   ///< they do once p is scaled so that |K^T p| <= alpha
  assumed_range,  ///< they would if the minimiser kept to the data's range, which is not proven
  residuals,      ///< with a blur, only the residuals of the optimality conditions are at hand
};

/// `has_outliers`: a few pixels widen the range of the data several times.
GapKind gap_kind_for(const Model& model, bool has_unknown, bool has_outliers);

/// What the sums of one measurement say, relative to |energy|.
struct Certificate {
  double energy;              ///< in the kernels' units
  std::optional<double> gap;  ///< proven
  double estimate;            ///< of the excess energy, or of the gap once p has been polished
  double rounding;            ///< the part of both that allows for rounding errors
  double imbalance;           ///< the error that a longer primal step cuts, over the rest
};

struct CertificateSettings {
  GapKind gap_kind;
  double alpha;
  double epsilon;  ///< of the kernels' arithmetic
};

/// `travel` is tau times the iterations so far: how far a constant slope of 1 would have moved u.
Certificate certify(const kernels::Sums& sums, const CertificateSettings& settings, double travel);

}  // namespace vartile

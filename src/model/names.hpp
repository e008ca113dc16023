#pragma once

#include <string_view>

#include "vartile/problem.hpp"

namespace vartile {

inline std::string_view name_of(Regularizer regularizer) {
  return regularizer == Regularizer::tv ? "tv" : "hessian";
}

inline std::string_view name_of(Fidelity fidelity) {
  return fidelity == Fidelity::l2 ? "l2" : fidelity == Fidelity::l1 ? "l1" : "segmentation";
}

}  // namespace vartile

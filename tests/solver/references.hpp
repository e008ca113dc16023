#pragma once

// Problems with known minima; cases/README.md says where those come from.

#include "support/cases.hpp"

namespace vartile::test {

struct Reference {
  Case instance;
  double minimum;
};

Image<double> read_case_file(const std::string& name);

/// The models that all methods solve.
std::vector<Reference> references();
/// Poisson, bounds, kept and skipped pixels; then the same with an unknown boundary.
std::vector<Reference> references_with_terms();
std::vector<Reference> references_with_margin();

}  // namespace vartile::test

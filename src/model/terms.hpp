#pragma once

// The lists of data terms and regularisers, as the host reads them.

#include <string_view>
#include <vector>

#include "kernels/data_terms/facts.hpp"
#include "kernels/regularizers/facts.hpp"
#include "vartile/problem.hpp"

namespace vartile {

/// These throw InputError for a number that is no value of its enum.
kernels::DataTermFacts facts_of(Fidelity fidelity);
kernels::RegularizerFacts facts_of(Regularizer regularizer);

/// One for each component of K u.
std::vector<kernels::Difference> differences_of(Regularizer regularizer, int dimensions);

template <class Term>
std::string_view name_of(Term term) {
  return facts_of(term).name;
}

std::vector<Fidelity> all_fidelities();
std::vector<Regularizer> all_regularizers();

}  // namespace vartile

#include "model/terms.hpp"

#include "kernels/data_terms/list.hpp"
#include "kernels/regularizers/list.hpp"
#include "vartile/error.hpp"

namespace vartile {

kernels::DataTermFacts facts_of(Fidelity fidelity) {
  kernels::DataTermFacts facts;
  if (kernels::with_data_term(fidelity, [&](auto term) { facts = term.facts(); })) return facts;
  throw InputError("there is no such fidelity");
}

kernels::RegularizerFacts facts_of(Regularizer regularizer) {
  kernels::RegularizerFacts facts;
  if (kernels::with_regularizer(regularizer, [&](auto term) { facts = term.facts(); }))
    return facts;
  throw InputError("there is no such regularizer");
}

std::vector<kernels::Difference> differences_of(Regularizer regularizer, int dimensions) {
  std::vector<kernels::Difference> differences;
  kernels::with_regularizer(regularizer, [&](auto term) {
    using Plane = typename decltype(term)::template Operator<float, 2>;
    using Volume = typename decltype(term)::template Operator<float, 3>;
    for (int k = 0; k < (dimensions == 2 ? Plane::components : Volume::components); ++k)
      differences.push_back(Plane::difference(k, dimensions));
  });
  return differences;
}

std::vector<Fidelity> all_fidelities() {
  std::vector<Fidelity> all;
  while (kernels::with_data_term(static_cast<Fidelity>(all.size()), [](auto) {})) {
    all.push_back(static_cast<Fidelity>(all.size()));
  }
  return all;
}

std::vector<Regularizer> all_regularizers() {
  std::vector<Regularizer> all;
  while (kernels::with_regularizer(static_cast<Regularizer>(all.size()), [](auto) {})) {
    all.push_back(static_cast<Regularizer>(all.size()));
  }
  return all;
}

}  // namespace vartile

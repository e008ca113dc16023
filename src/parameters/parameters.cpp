#include "parameters/parameters.hpp"

namespace vartile {

template <class Sample>
Problem choose_parameters(const Communicator& /*communicator*/, const Image<Sample>& /*image*/,
                          Problem problem) {
  const bool denoises_l1 = problem.fidelity == Fidelity::l1 && !problem.psf;
  problem.alpha = problem.alpha.value_or(denoises_l1 ? 1 : 10);
  if (problem.fidelity == Fidelity::segmentation) {
    problem.c1 = problem.c1.value_or(0.6);
    problem.c2 = problem.c2.value_or(0.1);
  }
  return problem;
}

template Problem choose_parameters(const Communicator&, const Image<float>&, Problem);
template Problem choose_parameters(const Communicator&, const Image<double>&, Problem);

}  // namespace vartile

#pragma once

#include "parallel/communicator.hpp"
#include "parameters/survey.hpp"
#include "vartile/problem.hpp"

namespace vartile {

/// The noise that is assumed even in clean data. Less changes nothing that could be seen, and only
/// slows the solver.
double least_noise(const Problem& problem, const Survey& survey);

/// Whether the problem lacks a parameter that only the pixels can tell.
bool needs_survey(const Problem& problem);

/// `problem` with the parameters that its model needs and its caller left empty: alpha, c1, c2 and,
/// if alpha was derived from it, sigma. Collective; the same for any division of the image.
template <class Sample>
Problem choose_parameters(const Communicator& ranks, const Image<Sample>& image, Problem problem);

/// The same, from the image's survey.
Problem choose_parameters(const Communicator& ranks, const Survey& survey, const Problem& problem);

/// The same, with the regulariser of the lower expected error in place of the problem's.
Problem choose_model(const Communicator& ranks, const Survey& survey, Problem problem);

/// The `problem` with l2 for its data term, and the alpha that smooths about as much.
Problem like_l2(const Survey& survey, Problem problem);

}  // namespace vartile

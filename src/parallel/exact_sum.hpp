#pragma once

#include <vector>

#include "parallel/communicator.hpp"

namespace vartile {

/// The sums of the `columns` columns of all ranks' `table`s, which run row by row. The terms are
/// added as integers of 90 bits, so the result depends neither on their order nor on who holds
/// them, and the messages do not grow with their count. Collective.
std::vector<double> sum_exactly(const Communicator& ranks, const std::vector<double>& table,
                                std::size_t columns);

}  // namespace vartile

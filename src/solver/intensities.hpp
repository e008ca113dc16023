#pragma once

#include "kernels/find_range.hpp"
#include "kernels/transfer.hpp"
#include "vartile/options.hpp"
#include "vartile/problem.hpp"

namespace vartile {

/// How samples become the values that the kernels work on.
struct Intensities {
  kernels::Affine data;    ///< from a sample to f, or to the cost of a segmentation's data term
  kernels::Affine result;  ///< from a sample of the result to u
  double alpha;            ///< in those units
  double energy_unit;      ///< the problem's energy for a kernel energy of 1
  Range bounds;            ///< on u, the data term's own included; -no_data or no_data for none
};

/// The problem's bounds, and those that its offset sets, in the samples' units.
Bounds sample_bounds(const Problem& problem);

/// The paper's methods work on the mapped intensities. The automatic one stretches the known
/// samples to a range of width 1, which makes it indifferent to their units.
/// Throws InputError if the values would overflow the kernels' arithmetic.
Intensities intensities_for(const Problem& problem, const Options& options,
                            const kernels::SampleRange& range);

inline double apply(const kernels::Affine& map, double x) {
  return (x - map.origin) * map.factor;
}

}  // namespace vartile

#pragma once

// The data term beside a global blur, on whole rows of the image in host memory.

#include <vector>

#include "kernels/local_solve.hpp"

namespace vartile::kernels {

template <class Real>
struct DataRows {
  Fidelity fidelity;
  Real alpha;
  std::int64_t rows;
  std::int64_t columns;
  const Real* f;
  const Real* sigma;    ///< the factor on each pixel's step
  const Real* blurred;  ///< A u
  const Real* earlier;  ///< A u before the last primal step
  Real* q;
};

template <class Real>
void ascend_data_rows(const DataRows<Real>& data, const Step<Real>& step);

/// Sums::data and Sums::data_gap for each of the runs of `length` pixels from `starts`.
template <class Real>
std::vector<double> measure_data_rows(const DataRows<Real>& data,
                                      const std::vector<std::int64_t>& starts, std::int64_t length);

}  // namespace vartile::kernels

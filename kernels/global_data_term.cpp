#include "kernels/backend.hpp"
#include "kernels/data_terms/duality.hpp"
#include "kernels/data_terms/list.hpp"
#include "kernels/lockstep.hpp"

namespace vartile::kernels {
namespace {

/// Row by row, so that a pixel meets the same instructions on any rank.
template <class Real, class Use>
void for_each_row(const char* label, const DataRows<Real>& data, const Use& use) {
  const std::int64_t group = 8192 / larger<std::int64_t>(data.columns, 1) + 1;
  with_data_term(data.fidelity, [&](auto term) {
    for_each_item(label, (data.rows + group - 1) / group, [&](int /*worker*/, std::int64_t item) {
      const std::int64_t end = smaller((item + 1) * group, data.rows);
      for (std::int64_t row = item * group; row < end; ++row) use(term, row);
    });
  });
}

template <class Term, class Real>
__attribute__((noinline)) void ascend_row(const DataRows<Real> data, const Step<Real> step,
                                          Offset first) {
  // The relaxed step was this much of the extrapolation.
  const Real stretch = 2 / (1 + step.over_relaxation);
#pragma omp simd
  for (Offset i = first; i < first + data.columns; ++i) {
    const Real predicted = data.earlier[i] + stretch * (data.blurred[i] - data.earlier[i]);
    data.q[i] = ascend_data<Term>(data.q[i], predicted, data.f[i], step.sigma_data * data.sigma[i],
                                  data.alpha, step.over_relaxation);
  }
}

}  // namespace

template <class Real>
void ascend_data_rows(const DataRows<Real>& data, const Step<Real>& step) {
  for_each_row("vartile::lockstep::ascend_data", data, [&](auto term, std::int64_t row) {
    ascend_row<decltype(term)>(data, step, row * data.columns);
  });
}

template <class Real>
std::vector<double> measure_data_rows(const DataRows<Real>& data,
                                      const std::vector<std::int64_t>& starts,
                                      std::int64_t length) {
  std::vector<double> sums(2 * starts.size());
  DataRows<Real> runs = data;
  runs.rows = static_cast<std::int64_t>(starts.size());
  for_each_row("vartile::lockstep::measure_data", runs, [&](auto term, std::int64_t row) {
    using Term = decltype(term);
    constexpr Real none = no_data<Real>;
    Pair<double> sum{};
    for (Offset i = starts[row]; i < starts[row] + length; ++i) {
      if (!(data.f[i] < none)) continue;
      sum.first += Term::value(data.blurred[i], data.f[i], data.alpha);
      sum.second += data_gap<Term>(data.blurred[i], data.f[i], -data.q[i], data.alpha, -none, none);
    }
    sums[2 * row] = sum.first;
    sums[2 * row + 1] = sum.second;
  });
  return sums;
}

template void ascend_data_rows(const DataRows<float>&, const Step<float>&);
template void ascend_data_rows(const DataRows<double>&, const Step<double>&);
template std::vector<double> measure_data_rows(const DataRows<float>&,
                                               const std::vector<std::int64_t>&, std::int64_t);
template std::vector<double> measure_data_rows(const DataRows<double>&,
                                               const std::vector<std::int64_t>&, std::int64_t);

}  // namespace vartile::kernels

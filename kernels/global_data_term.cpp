#include "kernels/data_terms/duality.hpp"
#include "kernels/data_terms/list.hpp"
#include "kernels/device_array.hpp"
#include "kernels/lines.hpp"
#include "kernels/lockstep.hpp"

namespace vartile::kernels {
namespace {

template <class Term, class Real>
struct AscendData {
  DataRows<Real> data;
  Step<Real> step;
  Real stretch = 2 / (1 + step.over_relaxation);  ///< from the relaxed step to the extrapolation

  KOKKOS_FUNCTION void operator()(Offset row, Offset x) const {
    const Offset i = row * data.columns + x;
    const Real predicted = data.earlier[i] + stretch * (data.blurred[i] - data.earlier[i]);
    data.q[i] = ascend_data<Term>(data.q[i], predicted, data.f[i], step.sigma_data * data.sigma[i],
                                  data.alpha, step.over_relaxation);
  }
};

template <class Term, class Real>
struct MeasureData {
  DataRows<Real> data;
  const std::int64_t* starts;
  Offset length;
  double* sums;

  KOKKOS_FUNCTION void operator()(Offset run, Offset /*x*/) const {
    constexpr Real none = no_data<Real>;
    Pair<double> sum{};
    for (Offset i = starts[run]; i < starts[run] + length; ++i) {
      if (!(data.f[i] < none)) continue;
      sum.first += Term::value(data.blurred[i], data.f[i], data.alpha);
      sum.second += data_gap<Term>(data.blurred[i], data.f[i], -data.q[i], data.alpha, -none, none);
    }
    sums[2 * run] = sum.first;
    sums[2 * run + 1] = sum.second;
  }
};

}  // namespace

template <class Real>
void ascend_data_rows(const DataRows<Real>& data, const Step<Real>& step) {
  with_data_term(data.fidelity, [&](auto term) {
    launch_lines("vartile::lockstep::ascend_data", data.rows, data.columns,
                 AscendData<decltype(term), Real>{data, step});
  });
}

template <class Real>
std::vector<double> measure_data_rows(const DataRows<Real>& data,
                                      const std::vector<std::int64_t>& starts,
                                      std::int64_t length) {
  const DeviceArray<std::int64_t> runs = mirror_of(starts);
  MirroredArray<double> sums(std::vector<double>(2 * starts.size()));
  with_data_term(data.fidelity, [&](auto term) {
    launch_lines("vartile::lockstep::measure_data", static_cast<Offset>(starts.size()), 1,
                 MeasureData<decltype(term), Real>{data, runs.data(), length, sums.data()});
  });
  return sums.take();
}

template void ascend_data_rows(const DataRows<float>&, const Step<float>&);
template void ascend_data_rows(const DataRows<double>&, const Step<double>&);
template std::vector<double> measure_data_rows(const DataRows<float>&,
                                               const std::vector<std::int64_t>&, std::int64_t);
template std::vector<double> measure_data_rows(const DataRows<double>&,
                                               const std::vector<std::int64_t>&, std::int64_t);

}  // namespace vartile::kernels

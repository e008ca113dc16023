#include "python/native/prox.hpp"

#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>

#include "kernels/backend.hpp"
#include "model/terms.hpp"
#include "python/native/session.hpp"
#include "solver/core.hpp"
#include "solver/validation.hpp"
#include "vartile/runtime.hpp"

namespace nb = nanobind;

namespace vartile::python {
namespace {

Regularizer regularizer_named(const std::string& name) {
  std::string names;
  for (const Regularizer regularizer : all_regularizers()) {
    if (name_of(regularizer) == name) return regularizer;
    names += (names.empty() ? "'" : " or '") + std::string(name_of(regularizer)) + "'";
  }
  throw InputError("the regularizer must be " + names + ", not '" + name + "'");
}

/// Runs `work` on the worker, with a Kokkos that then lasts until the process ends.
void with_kokkos(const std::function<void()>& work) {
  Session(true).run([&] {
    [[maybe_unused]] static const Runtime* kept = nullptr;
    if (!kernels::backend_is_running()) kept = new Runtime(MPI_COMM_SELF);
    work();
  });
}

template <class Sample>
class Prox {
 public:
  template <class Value>
  using Array = nb::ndarray<Value, nb::ndim<4>, nb::c_contig, nb::device::cpu>;

  Prox(const Index3& size, const std::string& regularizer, const std::array<double, 2>& bounds,
       const std::array<double, 3>& spacing, double tolerance, int channels)
      : size_(size),
        channels_(channels),
        problem_{regularizer_named(regularizer), Fidelity::l2, 1.0} {
    problem_.bounds = {bounds[0], bounds[1]};
    problem_.spacing = spacing;
    options_.tolerance = tolerance;
    // Float proves no gap below about 2e-6, and slows down well before.
    if (tolerance < 1e-5) options_.precision = Precision::float64;
    validate(size, channels, problem_, options_);
  }

  ~Prox() {
    // The child of a fork may have stopped its parent's Kokkos, which then frees nothing.
    if (kernels::backend_is_running()) return;
    [[maybe_unused]] const auto* left = solver_.release();
    left = meter_.release();
  }
  Prox(const Prox&) = delete;
  Prox& operator=(const Prox&) = delete;

  /// Writes the minimiser to `u`. Returns whether it met the tolerance, its gap, and the count of
  /// iterations.
  std::tuple<bool, std::optional<double>, std::int64_t> apply(const Array<const Sample>& v,
                                                              double weight,
                                                              const Array<Sample>& u) {
    Convergence end;
    with_kokkos([&] {
      problem_.alpha = 1 / weight;
      if (!solver_) solver_ = make_solver(problem_);
      solver_->set_data(mirror_of(v));
      solver_->set_parameters(problem_);
      end = solver_->run();
      const kernels::DeviceArray<Sample> result = mirror_of(u);
      solver_->store(result.data());
      kernels::copy_to_host(u.data(), result.data(), u.size() * sizeof(Sample));
    });
    return {end.stop == Stop::converged, end.gap, end.inner_iterations};
  }

  /// A second solver leaves the first one's variables alone. It keeps u = f.
  double value(const Array<const Sample>& u) {
    double value = 0;
    with_kokkos([&] {
      Problem fixed{problem_.regularizer, Fidelity::exact, 1.0};
      fixed.spacing = problem_.spacing;
      if (!meter_) meter_ = make_solver(fixed);
      meter_->set_data(mirror_of(u));
      value = meter_->evaluate().regularizer;
    });
    return value;
  }

  void reset() {
    with_kokkos([&] {
      if (solver_) solver_->reset();
    });
  }

 private:
  [[nodiscard]] std::unique_ptr<SolverCore<Sample>> make_solver(const Problem& problem) const {
    return std::make_unique<SolverCore<Sample>>(Communicator(), size_, channels_, problem,
                                                options_);
  }

  template <class Value>
  [[nodiscard]] kernels::DeviceArray<Sample> mirror_of(const Array<Value>& array) const {
    if (static_cast<std::int64_t>(array.size()) != volume(size_) * channels_)
      throw InputError("the array has another size than this Prox");
    return kernels::DeviceArray<Sample>::mirror(array.data(), array.size());
  }

  Index3 size_;
  int channels_;
  Problem problem_;
  Options options_;
  std::unique_ptr<SolverCore<Sample>> solver_;
  std::unique_ptr<SolverCore<Sample>> meter_;
};

template <class Sample>
void define_for(nb::module_& module, const char* name) {
  nb::class_<Prox<Sample>>(module, name)
      .def(nb::init<const Index3&, const std::string&, const std::array<double, 2>&,
                    const std::array<double, 3>&, double, int>())
      .def("apply", &Prox<Sample>::apply, nb::arg(), nb::arg(), nb::arg().noconvert())
      .def("value", &Prox<Sample>::value)
      .def("reset", &Prox<Sample>::reset);
}

}  // namespace

void define_prox(nb::module_& module) {
  define_for<float>(module, "Prox32");
  define_for<double>(module, "Prox64");
}

}  // namespace vartile::python

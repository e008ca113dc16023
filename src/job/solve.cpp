#include "vartile/solve.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "parameters/parameters.hpp"
#include "solver/core.hpp"
#include "solver/domain.hpp"
#include "solver/minimize.hpp"
#include "solver/stopwatch.hpp"
#include "solver/validation.hpp"

namespace vartile {
namespace {

template <class Sample>
Index3 size_of(const SolverCore<Sample>& core) {
  return extent(core.model().window);
}

template <class Sample>
void require_match(const SolverCore<Sample>& core, const Image<Sample>& image) {
  validate_parts(core.ranks(), image.size, image.part, image.channels, image.values.size());
  if (image.size == size_of(core) && image.channels == core.model().channels) return;
  throw InputError(fmt::format("the solver was made for {} pixels in {} channels, not for {} in {}",
                               fmt::join(size_of(core), "x"), core.model().channels,
                               fmt::join(image.size, "x"), image.channels));
}

template <class Value>
void validate_view(const ViewOf<Value>& view, const Index3& size, int channels) {
  if (view.space != kernels::memory_space_name()) {
    throw InputError(fmt::format("the View lies in the memory space {}, not in {}", view.space,
                                 kernels::memory_space_name()));
  }
  const std::vector<std::int64_t>& extents = view.extents;
  const std::array<std::int64_t, 4> shape{channels, size[0], size[1], size[2]};
  std::int64_t values = 1;
  bool is_dense = true;
  for (std::size_t axis = extents.size(); axis-- > 0; values *= extents[axis])
    is_dense = is_dense && (extents[axis] == 1 || view.strides[axis] == values);
  const bool has_shape = extents.size() == 1 || values == 0 ||
                         (extents.size() <= shape.size() &&
                          std::equal(extents.rbegin(), extents.rend(), shape.rbegin()));
  if (values != channels * volume(size) || !has_shape) {
    throw InputError(fmt::format("the View has the extents {}, but this rank's part has {}",
                                 fmt::join(extents, "x"), fmt::join(shape, "x")));
  }
  if (!is_dense && values > 0) throw InputError("the View must have LayoutRight, and no gaps");
}

/// The values of `view`, once it is known to hold the solver's part on all ranks.
template <class Sample, class Value>
kernels::DeviceArray<Sample> values_in(const SolverCore<Sample>& core, const ViewOf<Value>& view) {
  const int channels = core.model().channels;
  core.ranks().together([&] { validate_view(view, extent(core.part()), channels); });
  return kernels::DeviceArray<Sample>::borrow(view.values, volume(core.part()) * channels);
}

template <class Sample>
Image<Sample> on_host(const SolverCore<Sample>& core, const kernels::DeviceArray<Sample>& values) {
  return {size_of(core), core.part(), values.download(), core.model().channels};
}

/// u then has more pixels than a View.
template <class Sample>
bool has_margin(const SolverCore<Sample>& core) {
  return core.model().size != size_of(core);
}

}  // namespace

template <class Sample>
Result<Sample> solve(MPI_Comm communicator, Image<Sample> image, const Problem& problem,
                     const Options& options) {
  const Stopwatch clock;
  const Communicator ranks = Communicator(communicator).duplicate();
  validate_parts(ranks, image.size, image.part, image.channels, image.values.size());
  ranks.together([&] { validate(image.size, image.channels, problem, options); });
  require_runtime(ranks);

  const Problem stated = choose_parameters(ranks, image, problem);
  Result<Sample> result = minimize(ranks, std::move(image), stated, options);
  result.solve_seconds = clock.seconds();
  return result;
}

template Result<float> solve(MPI_Comm, Image<float>, const Problem&, const Options&);
template Result<double> solve(MPI_Comm, Image<double>, const Problem&, const Options&);

Box preferred_part(MPI_Comm communicator, const Index3& size, const Problem& problem,
                   const Options& options) {
  validate(size, 1, problem, options);
  return working_part(Communicator(communicator), size, 1, problem, options);
}

template <class Sample>
Solver<Sample>::Solver(MPI_Comm communicator, const Index3& size, const Problem& problem,
                       const Options& options, int channels) {
  const Communicator ranks = Communicator(communicator).duplicate();
  require_same_shape(ranks, size, channels);
  ranks.together([&] { validate(size, channels, problem, options); });
  require_runtime(ranks);
  core_ = std::make_unique<SolverCore<Sample>>(ranks, size, channels, problem, options);
}

template <class Sample>
Solver<Sample>::~Solver() = default;
template <class Sample>
Solver<Sample>::Solver(Solver&& other) noexcept = default;
template <class Sample>
Solver<Sample>& Solver<Sample>::operator=(Solver&& other) noexcept = default;

template <class Sample>
Box Solver<Sample>::part() const {
  return core_->part();
}

template <class Sample>
const Problem& Solver<Sample>::problem() const {
  return core_->problem();
}

template <class Sample>
void Solver<Sample>::set_data(Image<Sample> f) {
  require_match(*core_, f);
  if (!has_data_) core_->set_parameters(choose_parameters(core_->ranks(), f, problem()));
  core_->set_data(std::move(f));
  has_data_ = true;
}

template <class Sample>
void Solver<Sample>::set_data(const ViewOf<const Sample>& f) {
  const kernels::DeviceArray<Sample> values = values_in(*core_, f);
  if (!problem().alpha || needs_survey(problem()) || has_margin(*core_))
    return set_data(on_host(*core_, values));
  core_->set_data(values);
  has_data_ = true;
}

template <class Sample>
void Solver<Sample>::set_alpha(double alpha) {
  Problem stated = problem();
  stated.alpha = alpha;
  core_->ranks().together([&] { validate(size_of(*core_), core_->model().channels, stated, {}); });
  core_->set_parameters(stated);
}

template <class Sample>
void Solver<Sample>::reset() {
  core_->reset();
}

template <class Sample>
void Solver<Sample>::require_data() const {
  if (!has_data_) throw InputError("the solver has no data yet; call set_data first");
}

template <class Sample>
void Solver<Sample>::start_from(Image<Sample> u) {
  require_data();
  require_match(*core_, u);
  u = onto_domain(core_->ranks(), std::move(u), core_->model(), core_->domain_part());
  core_->start_from(kernels::mirror_of(u.values).data());
}

template <class Sample>
void Solver<Sample>::start_from(const ViewOf<const Sample>& u) {
  require_data();
  const kernels::DeviceArray<Sample> values = values_in(*core_, u);
  has_margin(*core_) ? start_from(on_host(*core_, values)) : core_->start_from(values.data());
}

template <class Sample>
Convergence Solver<Sample>::run() {
  require_data();
  return core_->run();
}

template <class Sample>
Evaluation Solver<Sample>::measure() {
  require_data();
  return core_->evaluate();
}

template <class Sample>
Image<Sample> Solver<Sample>::result() {
  require_data();
  return core_->as_given(core_->solution());
}

template <class Sample>
void Solver<Sample>::result(const ViewOf<Sample>& u) {
  require_data();
  const kernels::DeviceArray<Sample> values = values_in(*core_, u);
  if (!has_margin(*core_)) return core_->store(values.data());
  values.upload(from_domain(core_->ranks(), core_->solution(), core_->model(), part()).values);
}

template class Solver<float>;
template class Solver<double>;

}  // namespace vartile

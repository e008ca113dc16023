#include "solver/core.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <utility>

#include "kernels/backend.hpp"
#include "parallel/total.hpp"
#include "sampling/patches.hpp"
#include "sampling/sample_range.hpp"
#include "solver/algorithms/step_controller.hpp"
#include "solver/blur_image.hpp"
#include "solver/coarse_start.hpp"
#include "solver/operators/energy.hpp"
#include "solver/stopwatch.hpp"
#include "solver/validation.hpp"

namespace vartile {
namespace {

using kernels::Field;
using Start = ScaledProblem::Start;

/// The value of a flat image of zero energy, if the data allow one. No iteration could tell when
/// to stop there, as tolerances are relative to the energy.
std::optional<double> flat_minimizer(const Problem& problem, const kernels::SampleRange& range) {
  const bool nothing_known = range.low > range.high;
  if (problem.fidelity == Fidelity::segmentation) {
    return nothing_known ? std::optional(0.0) : std::nullopt;
  }
  if (nothing_known) return NAN;
  const bool counts_photons = facts_of(problem.fidelity).counts_photons;
  const double low = counts_photons ? std::max(range.low, problem.offset) : range.low;
  const double high = counts_photons ? std::max(range.high, problem.offset) : range.high;
  const double dark = counts_photons ? problem.offset : problem.range.low;
  const bool darkens_at_edges = problem.psf && problem.boundary == Boundary::zero && low != dark;
  const bool allowed = low >= problem.bounds.low && high <= problem.bounds.high;
  return low == high && allowed && !darkens_at_edges ? std::optional(low) : std::nullopt;
}

template <class Sample, class Real>
Image<Sample> in_samples(const Image<Real>& image, const Intensities& intensities) {
  const kernels::Affine& map = intensities.result;
  Image<Sample> samples{image.size, image.part, std::vector<Sample>(image.values.size())};
  std::transform(image.values.begin(), image.values.end(), samples.values.begin(),
                 [&](Real value) { return static_cast<Sample>(map.origin + value / map.factor); });
  return samples;
}

kernels::Window window_of(const Index3& first_free, const Box& counted) {
  const auto& [begin, end] = counted;
  return {{first_free[0], first_free[1], first_free[2]},
          {begin[0], begin[1], begin[2]},
          {end[0], end[1], end[2]}};
}

Convergence run_to_stop(const Communicator& ranks, Algorithm& algorithm, const Options& options,
                        const Stopwatch& clock) {
  // Measuring is collective, so one rank's wish counts for all.
  const bool always_measure = total_of(ranks, options.measure_every_iteration ? 1 : 0) > 0;
  const std::int64_t limit = options.max_iterations.value_or(algorithm.default_iteration_limit());
  for (std::int64_t outer = 1, inner = 0;; ++outer) {
    const auto [local_iterations, verdict] = algorithm.iterate(always_measure || outer == limit);
    inner += local_iterations;
    if (options.observer) {
      options.observer({outer, inner, clock.seconds(),
                        verdict ? std::optional(verdict->energy) : std::nullopt,
                        verdict ? verdict->gap : std::nullopt});
    }
    if (verdict && (outer == limit || (verdict->stop && verdict->was_due))) {
      return {verdict->energy, verdict->gap, verdict->stop.value_or(Stop::iteration_limit), outer,
              inner};
    }
  }
}

}  // namespace

template <class Sample>
SolverCore<Sample>::SolverCore(const Communicator& ranks, const Index3& size, int channels,
                               const Problem& problem, const Options& options,
                               const Surroundings<Sample>* surroundings)
    : ranks_(ranks),
      problem_(problem),
      options_(options),
      surroundings_(surroundings),
      model_(model_for(size, channels, problem, options)),
      grid_(grid_for(model_, options)) {}

/// Rounding p costs the gap up to 2e-4, and more where the energy is small beside 1 / alpha. In a
/// plane it gains nothing, as the tiles stay in the cache.
template <class Sample>
bool SolverCore<Sample>::suits_packing(double alpha_times_step) const {
  if (!runs_once_ || !is_single() || model_.dimensions != 3 || model_.channels > 1) return false;
  const double tolerance = options_.tolerance.value_or(default_tolerance);
  constexpr double tolerance_of_blur = 0.01;
  constexpr double least_alpha_times_step = 0.3;
  if (model_.blur_is_global) return tolerance >= tolerance_of_blur;
  return tolerance >= default_tolerance && scaled_.takes_filter && !model_.has_holes &&
         std::isfinite(alpha_times_step) && alpha_times_step > least_alpha_times_step;
}

template <class Sample>
void SolverCore<Sample>::build_tiles() {
  const AlgorithmType type = algorithm_for(model_, options_.method);
  StoragePlan plan = plan_storage(model_, grid_, type.fields(model_));
  if (surroundings_ != nullptr) {
    const double per_team = static_cast<double>(plan.scratch_per_team()) *
                            (is_single() ? sizeof(float) : sizeof(double));
    plan.most_teams =
        static_cast<int>(std::clamp(surroundings_->scratch_bytes / per_team, 1.0, 1e6));
  }
  is_single()
      ? tiles_.emplace(std::in_place_type<TileStore<float>>, ranks_, plan, options_.gpu_aware_mpi)
      : tiles_.emplace(std::in_place_type<TileStore<double>>, ranks_, plan, options_.gpu_aware_mpi);
  std::visit([&](auto& tiles) { bind_energy(tiles, model_, 1); }, *tiles_);
  algorithm_ = type.make(*tiles_, model_, options_);
}

template <class Sample>
void SolverCore<Sample>::set_data(Image<Sample> image) {
  const kernels::SampleRange range = range_of(ranks_, image);
  require_feasible(problem_, range);
  given_part_ = image.part;
  data_ = onto_domain(ranks_, std::move(image), model_, domain_part());
  samples_ = kernels::mirror_of(data_.values);
  adopt_data(range);
}

template <class Sample>
void SolverCore<Sample>::set_data(const kernels::DeviceArray<Sample>& values) {
  const kernels::SampleRange range = joined(ranks_, kernels::find_range(values));
  require_feasible(problem_, range);
  given_part_ = part();
  ranks_.together([&] {
    if (!samples_.is_owner()) samples_ = {"vartile::solver::data", values.size()};
  });
  data_ = {model_.size, given_part_, {}, model_.channels};
  kernels::copy_on_device(samples_.data(), values.data(), values.size() * sizeof(Sample));
  adopt_data(range);
}

template <class Sample>
Image<Sample>& SolverCore<Sample>::host_data() {
  if (data_.values.empty()) samples_.download(data_.values);
  return data_;
}

template <class Sample>
void SolverCore<Sample>::adopt_data(kernels::SampleRange range) {
  has_gaps_ = range.has_unknown();
  bool skips = problem_.skip_nodata && range.has_nan;
  range.has_nan = range.has_nan || model_.size != extent(model_.window);
  if (skips && model_.blur) {
    keep_what_the_blur_reads(ranks_, host_data(), model_);
    samples_.upload(data_.values);
    range = range_of(ranks_, data_);
    skips = range.has_nan;
  }
  const bool keeps_fields =
      skips == model_.skips_nodata && range.has_holes(skips) == model_.has_holes;
  if (!keeps_fields) algorithm_.reset();
  model_.skips_nodata = skips;
  model_.has_holes = range.has_holes(skips);
  range_ = is_continued() ? surroundings_->whole.range : range;
  flat_ = flat_minimizer(problem_, range_);
  // p must be zero beside skipped pixels and q at unknown ones, and either may have moved.
  if (!keeps_fields || skips || (model_.blur && has_gaps_)) reset();
  state_ = std::min(state_, State::outdated);
}

template <class Sample>
ScaledProblem SolverCore<Sample>::scaled_problem(const Intensities& intensities) {
  const auto mapped = [&](double low, double high) {
    return Range{apply(intensities.data, low), apply(intensities.data, high)};
  };
  const bool has_holes = is_continued() ? range_.has_holes(problem_.skip_nodata) : model_.has_holes;
  DataSummary data{mapped(range_.low, range_.high), {}, intensities.bounds, has_holes};
  if (options_.method == Method::automatic && polishes_dual(model_)) {
    const Range unit{intensities.data.origin,
                     intensities.data.origin + 1 / intensities.data.factor};
    const Range bulk = surroundings_ != nullptr
                           ? mapped(surroundings_->whole.bulk.low, surroundings_->whole.bulk.high)
                           : bulk_of(sample_patches(ranks_, host_data(), unit));
    if (bulk.high > bulk.low && bulk.high - bulk.low < 0.25) data.bulk = bulk;
  }
  ScaledProblem scaled{intensities.alpha, intensities.energy_unit, gap_plan_for(model_, data),
                       is_single() ? FLT_EPSILON : DBL_EPSILON};
  // Before a block's rim, holes never settle, and a filter would spread that.
  scaled.takes_filter = data.bounds.low <= -kernels::no_data<double> &&
                        data.bounds.high >= kernels::no_data<double> &&
                        !(is_continued() && model_.has_holes);
  scaled.has_gaps = has_gaps_;
  scaled.is_continued = is_continued();
  return scaled;
}

template <class Sample>
kernels::Start SolverCore<Sample>::start_for(const Intensities& intensities) const {
  const kernels::Affine& map = intensities.data;
  if (options_.method != Method::automatic) {
    // The input's own intensities, also where f is the cost of a segmentation.
    const Range& range = problem_.range;
    return {{apply(map, range.low), 1 / (map.factor * (range.high - range.low))}};
  }
  const kernels::DataTermFacts term = facts_of(model_.fidelity);
  const Range& bounds = intensities.bounds;
  const bool is_warm = state_ != State::cold;
  // From the nearer region.
  if (model_.fidelity == Fidelity::segmentation && model_.channels > 1)
    return {{1, -1}, 1.0 / model_.channels, -kernels::no_data<double>, bounds, is_warm};
  if (model_.fidelity == Fidelity::segmentation)
    return {{1, -0.5}, 0.5, -kernels::no_data<double>, bounds, is_warm};
  const double middle = (apply(map, range_.low) + apply(map, range_.high)) / 2;
  kernels::Start start{{0, 1}, middle, term.low, bounds, is_warm};
  // Under l2, u = f - K^T p / alpha; but p is far from its new value if alpha has fallen much.
  const double ratio = term.strongly_convex ? intensities_.alpha / intensities.alpha : 1;
  if (is_warm && !model_.blur) start.residual_factor = std::min(ratio, 1.0);
  return start;
}

template <class Sample>
void SolverCore<Sample>::load(bool may_coarsen, std::optional<const Sample*> given_u) {
  const Intensities intensities = intensities_for(problem_, options_, range_);
  const kernels::Start start = start_for(intensities);
  scaled_ = scaled_problem(intensities);
  intensities_ = intensities;
  // An error on the way leaves nothing to go on from.
  state_ = State::cold;
  const bool may_start_coarsely = may_coarsen && !start.is_warm &&
                                  options_.method == Method::automatic &&
                                  model_.fidelity != Fidelity::segmentation;
  const double closeness = may_start_coarsely
                               ? alpha_times_step(ranks_, host_data(), intensities, model_, grid_)
                               : INFINITY;
  if (!algorithm_) {
    model_.packs_dual = suits_packing(closeness);
    build_tiles();
  }

  // This comes first because the tiles take no memory until they are loaded.
  std::optional<CoarseSolution> coarse;
  if (start.is_warm) {
    scaled_.start = Start::last_solve;
  } else if (may_start_coarsely) {
    const bool smooths = closeness < facts_of(model_.regularizer).wide_smoothing;
    if (smooths || (model_.blur_is_global ? has_gaps_ : model_.has_holes))
      coarse = coarse_solution(ranks_, host_data(), intensities, model_, smooths);
    scaled_.start = smooths ? Start::coarse : coarse && coarse->p ? Start::holes : Start::data;
  }
  with_tiles([&](auto& tiles) {
    auto& set = tiles.set();
    using Real = decltype(set.energy.alpha);
    set.energy.alpha = static_cast<Real>(intensities.alpha);
    set.energy.low = static_cast<Real>(intensities.bounds.low);
    set.energy.high = static_cast<Real>(intensities.bounds.high);
    const bool moves_u = coarse || given_u;
    tiles.load(samples_.data(), intensities.data, start, [&] {
      if (coarse) kernels::prolong(set, *coarse, scaled_.start == Start::coarse);
      coarse.reset();
    });
    if (given_u) {
      kernels::load_guesses(set, *given_u, intensities.result, model_.fidelity != Fidelity::exact,
                            intensities.bounds);
    }
    if (moves_u) tiles.spread_u();
    if (!is_continued()) return;
    // The data term counts wherever the block's own p acts.
    Box reached{surroundings_->first_free, model_.size};
    for (std::int64_t& first : reached.begin) first -= looks_back(model_) ? 1 : 0;
    set.window = window_of(surroundings_->first_free, reached);
    for (const Image<Sample>& piece : surroundings_->given_dual) tiles.write(Field::p, piece);
  });
  if (drops_data()) {
    samples_ = {};
    data_.values = std::vector<Sample>();
    kernels::return_freed_memory();
  }
  algorithm_->start(scaled_);
  state_ = State::started;
}

/// A coarse start takes time and may break the bounds, so it is left to the run.
template <class Sample>
void SolverCore<Sample>::load_for_a_look() {
  const bool was_cold = state_ == State::cold;
  if (state_ <= State::outdated) load(false);
  if (was_cold) reset();
}

template <class Sample>
void SolverCore<Sample>::start_from(const Sample* u) {
  if (options_.method != Method::automatic)
    throw InputError("a start works with the method auto only; the others start from 0");
  if (!flat_) load(false, u);
}

template <class Sample>
Convergence SolverCore<Sample>::run() {
  if (flat_) return {0, 0};
  const Stopwatch clock;
  if (state_ != State::started) load(true);
  state_ = State::cold;
  const Convergence convergence = run_to_stop(ranks_, *algorithm_, options_, clock);
  if (!std::isfinite(convergence.energy))
    throw std::runtime_error("the iteration overflowed; try double precision or another penalty");
  state_ = State::finished;
  return convergence;
}

template <class Sample>
Evaluation SolverCore<Sample>::evaluate() {
  if (flat_) return {0, 0, 0};
  load_for_a_look();
  const kernels::Sums sums = algorithm_->measure();
  Certificate certificate = certify(sums, scaled_.gap.kind, scaled_.epsilon,
                                    options_.tolerance.value_or(default_tolerance));
  // A start may be dark where f is not. The kernels cap the infinite energy of that.
  if (facts_of(model_.fidelity).counts_photons && state_ == State::started) certificate.gap.reset();
  return {certificate.energy * scaled_.energy_unit, sums.regularizer * scaled_.energy_unit,
          certificate.gap};
}

template <class Sample>
void SolverCore<Sample>::store(Sample* u) {
  if (flat_) {
    std::vector<Sample> values = samples_.download();
    for (Sample& sample : values) {
      if (!(model_.skips_nodata && std::isnan(sample))) sample = static_cast<Sample>(*flat_);
    }
    return kernels::copy_to_device(u, values.data(), values.size() * sizeof(Sample));
  }
  load_for_a_look();
  with_tiles([&](auto& tiles) {
    kernels::store_tiles(tiles.set(), samples_.data(), u, intensities_.result,
                         model_.fidelity != Fidelity::segmentation && !model_.blur_is_global,
                         sample_bounds(problem_));
  });
}

template <class Sample>
Image<Sample> SolverCore<Sample>::solution() {
  Image<Sample> u{data_.size, data_.part, {}, data_.channels};
  ranks_.together([&] { u.values.resize(samples_.size()); });
  const kernels::DeviceArray<Sample> values = kernels::mirror_of(u.values);
  store(values.data());
  values.download(u.values);
  return u;
}

template <class Sample>
Image<Sample> SolverCore<Sample>::take_solution() {
  if (drops_data()) {
    algorithm_->end_iterations();
    ranks_.together([&] { data_.values.resize(volume(data_.part)); });
    samples_ = kernels::mirror_of(data_.values);
  }
  store(samples_.data());
  std::exchange(samples_, {}).download(data_.values);
  return std::move(data_);
}

template <class Sample>
void SolverCore<Sample>::amend_solution(const Image<Sample>& u) {
  with_tiles([&](auto& tiles) {
    kernels::load_guesses(tiles.set(), kernels::mirror_of(u.values).data(), intensities_.result,
                          /*everywhere=*/true);
    tiles.spread_u();
    // Projecting onto the ball has rounded it.
    for (const Image<Sample>& piece : surroundings_->given_dual) tiles.write(Field::p, piece);
  });
}

template <class Sample>
Image<Sample> SolverCore<Sample>::dual(const Box& box) {
  return with_tiles([&](auto& tiles) { return tiles.template read<Sample>(Field::p, box); });
}

template <class Sample>
Account SolverCore<Sample>::account_for(const Box& counted) {
  with_tiles(
      [&](auto& tiles) { tiles.set().window = window_of({}, with_margin(model_, counted)); });
  return {algorithm_->measure(), scaled_.energy_unit, scaled_.gap.kind};
}

template <class Sample>
Image<Sample> SolverCore<Sample>::finish(Image<Sample> u,
                                         const std::function<void(const Image<Sample>&)>& see_fit) {
  const bool sees_blurred = see_fit && model_.blur && !flat_;
  std::optional<AnyImage> blurred = sees_blurred ? algorithm_->take_blurred() : std::nullopt;
  algorithm_.reset();
  tiles_.reset();
  if (blurred) {
    see_fit(std::visit([&](const auto& fit) { return in_samples<Sample>(fit, intensities_); },
                       *blurred));
  } else if (sees_blurred) {
    const Psf psf(model_.blur->size, model_.blur->weights);
    see_fit(from_domain(ranks_, blur(ranks_, u, psf, model_.blur->boundary), model_, part()));
  }
  u = as_given(std::move(u));
  if (see_fit && !sees_blurred) see_fit(u);
  return u;
}

template class SolverCore<float>;
template class SolverCore<double>;

}  // namespace vartile

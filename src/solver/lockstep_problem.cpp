#include "solver/lockstep_problem.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "kernels/backend.hpp"
#include "kernels/lockstep.hpp"
#include "parallel/exact_sum.hpp"
#include "parallel/redistribute.hpp"
#include "solver/domain.hpp"
#include "solver/smoothing.hpp"

namespace vartile {
namespace {

// These were found by experiment; results vary little within a factor of two.

/// The regulariser's weight in the condition on the steps, where the blur has at most 1.
double regularizer_share(const Model& model, double alpha) {
  if (!facts_of(model.fidelity).counts_photons) return 0.67;
  return 0.07 + 15 * std::sqrt(squared_regularizer_norm(model)) / alpha;
}

/// Dark pixels step as if they had this share of the mean brightness.
constexpr double darkest_share = 0.1;
constexpr std::int64_t first_renewal = 10;
/// How much brighter a smoothed pixel's neighbours may be, on average.
constexpr double roughness = 1.5;

bool has_negative_weight(const Model& model) {
  return *std::min_element(model.blur->weights.begin(), model.blur->weights.end()) < 0;
}

}  // namespace

template <class Real>
LockstepProblem<Real>::LockstepProblem(const Communicator& ranks, const Model& model,
                                       TiledProblem<Real>& tiles, Image<Real> data)
    : ranks_(ranks),
      model_(model),
      tiles_(tiles),
      blur_(ranks, model, data.part),
      follows_brightness_(facts_of(model.fidelity).counts_photons),
      regularizer_share_(regularizer_share(model, tiles.tile_set().energy.alpha)),
      f_(fetch_part(ranks, data, blur_.window_part()).values) {
  u_ = std::move(data);
  ranks.together([&] {
    for (auto* values : {&q_, &sigma_, &blurred_, &earlier_}) values->resize(f_.size());
    coverage_.resize(u_.values.size());
  });
  const kernels::DataRows<Real> rows = data_rows();
  std::vector<double> sums_and_counts(2 * rows.rows);
  Real* f = f_.data();
  for (std::int64_t row = 0; row < rows.rows; ++row) {
    double sum = 0;
    double count = 0;
    for (const Real* end = f + rows.columns; f != end; ++f) {
      const bool known = !std::isnan(*f);
      sum += known ? *f : 0;
      count += known ? 1 : 0;
      blurred_[f - f_.data()] = known ? 1 : 0;
      *f = known ? *f : kernels::no_data<Real>;
    }
    sums_and_counts[2 * row] = sum;
    sums_and_counts[2 * row + 1] = count;
  }
  const std::vector<double> totals = sum_exactly(ranks, sums_and_counts, 2);
  mean_ = totals[0] / totals[1];
  blur_.backward(blurred_.data(), coverage_.data());
}

template <class Real>
Image<Real> LockstepProblem<Real>::filled(Image<Real> data) {
  // Beyond the blur's reach, and where the transform's rounding would decide, the mean takes over.
  constexpr Real least_coverage = 1e-4F;
  const auto mean = static_cast<Real>(mean_);
  std::transform(f_.begin(), f_.end(), blurred_.begin(),
                 [&](Real f) { return f < kernels::no_data<Real> ? f - mean : 0; });
  blur_.backward(blurred_.data(), u_.values.data());
  for (std::size_t i = 0; i < data.values.size(); ++i) {
    if (std::isnan(data.values[i]))
      data.values[i] = mean + u_.values[i] / std::max(coverage_[i], least_coverage);
  }
  return data;
}

template <class Real>
void LockstepProblem<Real>::start() {
  kernels::get_u_on_cores(tiles_.tile_set(), host_part(u_.part, u_.values.data()));
  blur_.forward(u_.values.data(), blurred_.data());
  renew_steps();
}

/// With a metric w, tau = w / (column sums of the operators) and sigma = 1 / (their rows, on w).
template <class Real>
void LockstepProblem<Real>::renew_steps() {
  const kernels::TileSet<Real>& set = tiles_.tile_set();
  std::vector<Real>& metric = u_.values;
  const auto part = host_part<const Real>(u_.part, metric.data());
  if (follows_brightness_) {
    kernels::get_u_on_cores(set, host_part(u_.part, metric.data()));
    const auto per_mean = static_cast<Real>(1 / mean_);
    for (Real& w : metric) w = std::max(w * per_mean, static_cast<Real>(darkest_share));
    smooth(ranks_, u_);
    blur_.forward(metric.data(), sigma_.data());
    for (Real& sigma : sigma_) sigma = 1 / std::max(sigma, static_cast<Real>(darkest_share));
  } else {
    std::fill(metric.begin(), metric.end(), Real{1});
    std::fill(sigma_.begin(), sigma_.end(), Real{1});
  }

  // Columns of a blur with negative weights sum to less than it can amplify.
  const auto least_sum =
      static_cast<Real>(has_negative_weight(model_) ? squared_data_norm(model_) : 0);
  const auto share = static_cast<Real>(regularizer_share_);
  for (Real& w : metric) w = 1 / w;
  kernels::set_on_cores(set, kernels::Field::sigma, part);
  for (std::size_t i = 0; i < metric.size(); ++i) {
    metric[i] = 1 / (metric[i] * (std::max(coverage_[i], least_sum) + share));
  }
  kernels::set_on_cores(set, kernels::Field::tau, part);
  tiles_.spread_from_cores(kernels::Field::tau);
  next_renewal_ = follows_brightness_ ? std::max(2 * iterations_, first_renewal) : -1;
}

template <class Real>
void LockstepProblem<Real>::iterate(const kernels::Step<double>& given) {
  if (iterations_ == next_renewal_) renew_steps();
  ++iterations_;
  const double norm = squared_regularizer_norm(model_) * (follows_brightness_ ? roughness : 1);
  const kernels::Step<Real> step{
      static_cast<Real>(given.tau), static_cast<Real>(regularizer_share_ / (norm * given.tau)),
      static_cast<Real>(1 / given.tau), 1, static_cast<Real>(given.over_relaxation)};
  const kernels::TileSet<Real>& set = tiles_.tile_set();
  Real* lent = u_.values.data();
  // The regulariser's dual step needs no blur, so a rank takes it while it waits for the others.
  const bool defers = ranks_.size() > 1;
  kernels::step_together(set, step, host_part(u_.part, lent), defers);
  int stepped = defers ? 0 : set.count;
  const auto step_some_tiles = [&] {
    const int begin = std::exchange(stepped, std::min(stepped + set.teams.count, set.count));
    kernels::take_deferred_step(set, begin, stepped, step);
    return stepped < set.count;
  };
  blurred_.swap(earlier_);
  blur_.forward(lent, blurred_.data(), step_some_tiles);
  kernels::ascend_data_rows(data_rows(), step);
  blur_.backward(q_.data(), lent, step_some_tiles);
  tiles_.sum_over_tiles(set.shared.adjoint, [&](int begin, int end, kernels::Meanwhile* meanwhile) {
    kernels::add_data_adjoint(set, begin, end, host_part<const Real>(u_.part, lent), stepped, step,
                              meanwhile);
  });
}

template <class Real>
void LockstepProblem<Real>::advance(const LocalPlan& plan,
                                    const kernels::Measurement<Real>& /*what*/) {
  const kernels::ProfilingRegion region("vartile::lockstep");
  for (const kernels::Step<double>& step : plan.steps) iterate(step);
}

template <class Real>
kernels::Sums LockstepProblem<Real>::measure(const kernels::Measurement<Real>& what) {
  kernels::Sums sums = tiles_.measure(what);
  const kernels::Window& window = tiles_.tile_set().window;
  const Box& part = blur_.window_part();
  const Box counted = intersect(part, {{window.begin[0], window.begin[1], window.begin[2]},
                                       {window.end[0], window.end[1], window.end[2]}});
  std::vector<std::int64_t> starts;
  for_each_row(counted, [&](const Index3& first) { starts.push_back(offset_in(part, first)); });
  const std::vector<double> totals =
      sum_exactly(ranks_, kernels::measure_data_rows(data_rows(), starts, extent(counted)[2]), 2);
  sums.data = totals[0];
  sums.data_gap = totals[1];
  return sums;
}

template <class Real>
Image<Real> LockstepProblem<Real>::take_fit() {
  // The caller's copy takes its place in memory.
  earlier_ = std::vector<Real>();
  return {extent(model_.window), visible_part(model_, blur_.window_part()), std::move(blurred_)};
}

template <class Real>
kernels::DataRows<Real> LockstepProblem<Real>::data_rows() {
  const Index3 size = extent(blur_.window_part());
  return {model_.fidelity,   tiles_.tile_set().energy.alpha,
          size[0] * size[1], size[2],
          f_.data(),         sigma_.data(),
          blurred_.data(),   earlier_.data(),
          q_.data()};
}

template class LockstepProblem<float>;
template class LockstepProblem<double>;

}  // namespace vartile

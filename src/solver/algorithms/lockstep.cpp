#include <algorithm>
#include <cmath>
#include <utility>

#include "kernels/backend.hpp"
#include "kernels/lockstep.hpp"
#include "parallel/exact_sum.hpp"
#include "parallel/redistribute.hpp"
#include "solver/algorithms/smoothing.hpp"
#include "solver/algorithms/step_controller.hpp"
#include "solver/domain.hpp"
#include "solver/operators/blur.hpp"
#include "solver/operators/energy.hpp"

namespace vartile {
namespace {

using kernels::Field;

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

/// Tiles for the regulariser beside a blur of the whole image. The tiles add up their adjoints
/// after each local iteration instead of averaging, so this is undivided Chambolle-Pock, with Pock
/// and Chambolle's steps for each pixel.
template <class Real>
class Lockstep final : public Algorithm {
 public:
  static kernels::FieldTable fields(const Model& model) {
    kernels::FieldTable table;
    table.add(Field::u);
    table.add(Field::f);
    table.add(Field::p, dual_arrays(model));
    table.add(Field::skipped, model.skips_nodata ? 1 : 0, kernels::FieldTable::Extent::shared);
    table.add(Field::adjoint);
    table.add(Field::primal_scale);
    // Once it has started, f lies with the global blur.
    table.redirect(Field::dual_scale, Field::f);
    return table;
  }

  Lockstep(TileStore<Real>& tiles, const Model& model, const Options& options)
      : tiles_(tiles),
        model_(model),
        options_(options),
        blur_(global_blur<Real>(tiles.ranks(), model, tiles.part())),
        follows_brightness_(facts_of(model.fidelity).counts_photons),
        u_{model.size, tiles.part(), {}} {
    tiles.ranks().together([&] {
      for (auto* values : {&q_, &sigma_, &blurred_, &earlier_})
        values->resize(volume(blur_->window_part()));
      for (auto* values : {&u_.values, &coverage_}) values->resize(volume(u_.part));
    });
  }

  void start(const ScaledProblem& scaled) override {
    take_data();
    if (scaled.start != ScaledProblem::Start::last_solve) {
      std::fill(q_.begin(), q_.end(), Real{0});
      if (model_.has_holes && !scaled.has_gaps) fill_margin();
    }
    controller_ = std::make_unique<StepController>(model_, scaled, options_, mean_);
    regularizer_share_ = regularizer_share(model_, tiles_.set().energy.alpha);
    iterations_ = 0;
    read_u();
    blur_->forward(u_.values.data(), blurred_.data());
    renew_steps();
  }

  Iteration iterate(bool must_measure) override {
    const kernels::ProfilingRegion region("vartile::lockstep");
    // Of the plan, only tau and the relaxation count.
    const LocalPlan plan = controller_->next_plan();
    for (const kernels::Step<double>& given : plan.steps) step(given);
    Iteration done{static_cast<std::int64_t>(plan.steps.size()), {}};
    if (must_measure || controller_->is_check_due()) done.verdict = controller_->judge(measure());
    return done;
  }

  [[nodiscard]] kernels::Sums measure() override {
    kernels::Sums sums = measure_energy(tiles_, controller_->measurement());
    const kernels::Window& window = tiles_.set().window;
    const Box part = blur_->window_part();
    const Box counted = intersect(part, {{window.begin[0], window.begin[1], window.begin[2]},
                                         {window.end[0], window.end[1], window.end[2]}});
    std::vector<std::int64_t> starts;
    for_each_row(counted, [&](const Index3& first) { starts.push_back(offset_in(part, first)); });
    const std::vector<double> totals = sum_exactly(
        tiles_.ranks(), kernels::measure_data_rows(data_rows(), starts, extent(counted)[2]), 2);
    sums.data = totals[0];
    sums.data_gap = totals[1];
    return sums;
  }

  [[nodiscard]] std::optional<AnyImage> take_blurred() override {
    // The caller's copy takes its place in memory.
    earlier_ = std::vector<Real>();
    return Image<Real>{extent(model_.window), visible_part(model_, blur_->window_part()),
                       std::move(blurred_)};
  }

 private:
  /// Moves f from the tiles to the window's rows, and finds its mean and coverage.
  void take_data() {
    kernels::copy_field(tiles_.set(), Field::f, u_.part, u_.values.data());
    f_ = fetch_part(tiles_.ranks(), u_, blur_->window_part()).values;
    const kernels::DataRows<Real> rows = data_rows();
    std::vector<double> sums_and_counts;
    for (std::int64_t row = 0; row < rows.rows; ++row) {
      double sum = 0;
      double count = 0;
      for (std::int64_t i = row * rows.columns; i < (row + 1) * rows.columns; ++i) {
        const bool known = f_[i] < kernels::no_data<Real>;
        sum += known ? f_[i] : 0;
        count += blurred_[i] = known ? 1 : 0;
      }
      sums_and_counts.insert(sums_and_counts.end(), {sum, count});
    }
    const std::vector<double> totals = sum_exactly(tiles_.ranks(), sums_and_counts, 2);
    mean_ = totals[0] / totals[1];
    blur_->adjoint(blurred_.data(), coverage_.data());
  }

  /// Starts each unknown pixel at the mean of the known ones whose blur reads it.
  void fill_margin() {
    // Beyond the blur's reach, and where the transform's rounding would decide, the mean takes
    // over.
    constexpr Real least_coverage = 1e-4F;
    const auto mean = static_cast<Real>(mean_);
    std::transform(f_.begin(), f_.end(), blurred_.begin(),
                   [&](Real f) { return f < kernels::no_data<Real> ? f - mean : 0; });
    blur_->adjoint(blurred_.data(), u_.values.data());
    for (std::size_t i = 0; i < u_.values.size(); ++i)
      u_.values[i] = mean + u_.values[i] / std::max(coverage_[i], least_coverage);
    kernels::load_guesses(tiles_.set(), u_.values.data(), {}, /*everywhere=*/false);
    tiles_.spread_u();
  }

  /// With a metric w, tau = w / (column sums of the operators) and sigma = 1 / (their rows, on w).
  void renew_steps() {
    std::vector<Real>& metric = u_.values;
    if (follows_brightness_) {
      read_u();
      const auto per_mean = static_cast<Real>(1 / mean_);
      for (Real& w : metric) w = std::max(w * per_mean, static_cast<Real>(darkest_share));
      smooth(tiles_.ranks(), u_);
      blur_->forward(metric.data(), sigma_.data());
      for (Real& sigma : sigma_) sigma = 1 / std::max(sigma, static_cast<Real>(darkest_share));
    } else {
      std::fill(metric.begin(), metric.end(), Real{1});
      std::fill(sigma_.begin(), sigma_.end(), Real{1});
    }

    // Columns of a blur with negative weights sum to less than it can amplify.
    const std::vector<double>& weights = model_.blur->weights;
    const bool has_negative = *std::min_element(weights.begin(), weights.end()) < 0;
    const auto least_sum = static_cast<Real>(has_negative ? squared_data_norm(model_) : 0);
    const auto share = static_cast<Real>(regularizer_share_);
    for (Real& w : metric) w = 1 / w;
    tiles_.write(Field::dual_scale, u_);
    for (std::size_t i = 0; i < metric.size(); ++i) {
      metric[i] = 1 / (metric[i] * (std::max(coverage_[i], least_sum) + share));
    }
    tiles_.write(Field::primal_scale, u_);
    tiles_.spread(Field::primal_scale);
    next_renewal_ = follows_brightness_ ? std::max(2 * iterations_, first_renewal) : -1;
  }

  void step(const kernels::Step<double>& given) {
    if (iterations_ == next_renewal_) renew_steps();
    ++iterations_;
    const double norm = squared_regularizer_norm(model_) * (follows_brightness_ ? roughness : 1);
    const auto step =
        kernels::rounded_step<Real>({given.tau, regularizer_share_ / (norm * given.tau),
                                     1 / given.tau, 1, given.over_relaxation});
    const kernels::TileSet<Real>& set = tiles_.set();
    Real* lent = u_.values.data();
    // The regulariser's dual step needs no blur, so a rank takes it while it waits for the others.
    const bool defers = tiles_.ranks().size() > 1;
    kernels::step_together(set, step, lent, defers);
    int stepped = defers ? 0 : set.count;
    const auto step_some_tiles = [&] {
      const int begin = std::exchange(stepped, std::min(stepped + set.teams.count, set.count));
      kernels::take_deferred_step(set, begin, stepped, step);
      return stepped < set.count;
    };
    blurred_.swap(earlier_);
    blur_->forward(lent, blurred_.data(), step_some_tiles);
    kernels::ascend_data_rows(data_rows(), step);
    blur_->adjoint(q_.data(), lent, step_some_tiles);
    tiles_.launch_and_send(
        [&](int begin, int end, kernels::CommunicationHook* hook) {
          kernels::add_data_adjoint(set, begin, end, lent, stepped, step, hook);
        },
        {Copies::adjoints});
    tiles_.sum(Copies::adjoints);
  }

  void read_u() { kernels::copy_field(tiles_.set(), Field::u, u_.part, u_.values.data()); }

  [[nodiscard]] kernels::DataRows<Real> data_rows() {
    const Index3 size = extent(blur_->window_part());
    return {model_.fidelity, tiles_.set().energy.alpha, size[0] * size[1], size[2],  f_.data(),
            sigma_.data(),   blurred_.data(),           earlier_.data(),   q_.data()};
  }

  TileStore<Real>& tiles_;
  const Model& model_;
  const Options& options_;
  std::unique_ptr<Blur<Real>> blur_;
  std::unique_ptr<StepController> controller_;
  bool follows_brightness_;
  double mean_ = 0;  ///< of the known f
  double regularizer_share_ = 0;
  std::int64_t iterations_ = 0;
  std::int64_t next_renewal_ = 0;

  Image<Real> u_;               ///< also lent to A^T q
  std::vector<Real> coverage_;  ///< A^T applied to 1 on the known pixels
  // On this rank's rows of the window:
  std::vector<Real> f_;
  std::vector<Real> q_;
  std::vector<Real> sigma_;
  std::vector<Real> blurred_;
  std::vector<Real> earlier_;
};

}  // namespace

AlgorithmType lockstep_algorithm() {
  return type_of<Lockstep>();
}

}  // namespace vartile

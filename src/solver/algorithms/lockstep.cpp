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
        blur_(global_blur<Real>(tiles.ranks(), model, tiles.part(), options.gpu_aware_mpi)),
        follows_brightness_(facts_of(model.fidelity).counts_photons),
        lent_(filled(tiles.part(), 0)),
        blurred_(filled(blur_->window_part(), 0)) {}

  void start(const ScaledProblem& scaled) override {
    const bool is_cold = scaled.start != ScaledProblem::Start::last_solve;
    regularizer_share_ = regularizer_share(model_, tiles_.set().energy.alpha);
    take_data();
    // What the known pixels add to the columns of the blur.
    spread_known([](Real /*f*/) { return 1; }, lent_);
    if (is_cold && model_.has_holes && !scaled.has_gaps) fill_margin();
    set_uniform_steps();
    // These come last, as the margin needs their memory.
    if (is_cold) {
      q_ = filled(blur_->window_part(), 0);
      earlier_ = filled(blur_->window_part(), 0);
      sigma_ = filled(blur_->window_part(), 1);
    }

    controller_ = std::make_unique<StepController>(model_, scaled, options_, mean_);
    iterations_ = 0;
    next_renewal_ = -1;
    read(Field::u);
    blur_->forward(lent_.data(), blurred_.data());
    if (follows_brightness_) follow_brightness();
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

  void end_iterations() override { lent_ = {}; }

  [[nodiscard]] std::optional<AnyImage> take_blurred() override {
    // The caller's copy takes its place in memory.
    earlier_ = {};
    return Image<Real>{extent(model_.window), visible_part(model_, blur_->window_part()),
                       blurred_.take()};
  }

 private:
  using Array = kernels::MirroredArray<Real>;
  using Values = std::vector<Real>;

  [[nodiscard]] Array filled(const Box& box, Real value) const {
    Array array;
    tiles_.ranks().together([&] { array = Array(Values(volume(box), value)); });
    return array;
  }

  /// Between a field and `lent_`.
  void read(Field field) { kernels::copy_field(tiles_.set(), field, tiles_.part(), lent_.data()); }
  void write(Field field) {
    kernels::copy_field<Real, const Real>(tiles_.set(), field, tiles_.part(), lent_.data());
  }

  template <class Use>
  void with_lent_image(const Use& use) {
    lent_.on_host([&](Values& values) {
      Image<Real> image{model_.size, tiles_.part(), std::move(values)};
      use(image);
      values = std::move(image.values);
    });
  }

  template <class Change>
  static void change_each(Array& array, const Change& change) {
    array.on_host([&](Values& values) {
      std::transform(values.begin(), values.end(), values.begin(), change);
    });
  }

  /// Moves f from the tiles to the window's rows, and finds its mean.
  void take_data() {
    read(Field::f);
    Values f;
    with_lent_image([&](const Image<Real>& image) {
      f = fetch_part(tiles_.ranks(), image, blur_->window_part()).values;
    });
    std::vector<double> sums_and_counts;
    const std::int64_t columns = extent(blur_->window_part())[2];
    for (auto row = f.begin(); row != f.end(); row += columns) {
      double sum = 0;
      double count = 0;
      std::for_each(row, row + columns, [&](Real datum) {
        sum += datum < kernels::no_data<Real> ? datum : 0;
        count += datum < kernels::no_data<Real> ? 1 : 0;
      });
      sums_and_counts.insert(sums_and_counts.end(), {sum, count});
    }
    const std::vector<double> totals = sum_exactly(tiles_.ranks(), sums_and_counts, 2);
    mean_ = totals[0] / totals[1];
    tiles_.ranks().together([&] { f_ = Array(std::move(f)); });
  }

  /// A^T of `value(f)` on the known pixels.
  template <class Value>
  void spread_known(const Value& value, const Array& result) {
    kernels::copy_on_device(blurred_.data(), f_.data(),
                            volume(blur_->window_part()) * sizeof(Real));
    change_each(blurred_,
                [&](Real f) -> Real { return f < kernels::no_data<Real> ? value(f) : 0; });
    blur_->adjoint(blurred_.data(), result.data());
  }

  /// Starts each unknown pixel at the mean of the known ones whose blur reads it. `lent_` holds the
  /// blur's column sums.
  void fill_margin() {
    // Beyond the blur's reach, and where the transform's rounding would decide, the mean takes
    // over.
    constexpr Real least_sum = 1e-4F;
    const auto mean = static_cast<Real>(mean_);
    Array guesses = filled(tiles_.part(), 0);
    spread_known([&](Real f) { return f - mean; }, guesses);
    lent_.on_host([&](const Values& sums) {
      const Real* sum = sums.data();
      guesses.on_host([&](Values& values) {
        for (Real& guess : values) guess = mean + guess / std::max(*sum++, least_sum);
      });
    });
    kernels::load_guesses(tiles_.set(), guesses.data(), {}, /*everywhere=*/false);
    tiles_.spread_u();
  }

  /// With a metric w, tau = w / (column sums of the operators) and sigma = 1 / (their rows, on w).
  /// This is w = 1, from the blur's column sums in `lent_`.
  void set_uniform_steps() {
    // Columns of a blur with negative weights sum to less than it can amplify.
    const std::vector<double>& weights = model_.blur->weights;
    const bool has_negative = *std::min_element(weights.begin(), weights.end()) < 0;
    const auto least_sum = static_cast<Real>(has_negative ? squared_data_norm(model_) : 0);
    const auto share = static_cast<Real>(regularizer_share_);
    change_each(lent_, [&](Real sum) { return 1 / (std::max(sum, least_sum) + share); });
    write(Field::primal_scale);
    tiles_.spread(Field::primal_scale);
    change_each(lent_, [](Real /*scale*/) { return Real{1}; });
    write(Field::dual_scale);
  }

  /// Takes the smoothed u as the metric.
  void follow_brightness() {
    constexpr auto darkest = static_cast<Real>(darkest_share);
    const auto per_mean = static_cast<Real>(1 / mean_);
    read(Field::u);
    with_lent_image([&](Image<Real>& metric) {
      for (Real& w : metric.values) w = std::max(w * per_mean, Real{darkest});
      smooth(tiles_.ranks(), metric);
    });
    blur_->forward(lent_.data(), sigma_.data());
    change_each(sigma_, [&](Real sum) { return 1 / std::max(sum, Real{darkest}); });
    kernels::change_metric(tiles_.set(), lent_.data());
    tiles_.spread(Field::primal_scale);
    next_renewal_ = std::max(2 * iterations_, first_renewal);
  }

  void step(const kernels::Step<double>& given) {
    if (iterations_ == next_renewal_) follow_brightness();
    ++iterations_;
    const double norm = squared_regularizer_norm(model_) * (follows_brightness_ ? roughness : 1);
    const auto step =
        kernels::rounded_step<Real>({given.tau, regularizer_share_ / (norm * given.tau),
                                     1 / given.tau, 1, given.over_relaxation});
    const kernels::TileSet<Real>& set = tiles_.set();
    Real* lent = lent_.data();
    // The regulariser's dual step needs no blur, so a rank takes it while it waits for the others.
    const bool defers = tiles_.ranks().size() > 1;
    kernels::step_together(set, step, lent, defers);
    int stepped = defers ? 0 : set.count;
    const auto step_some_tiles = [&] {
      const int begin = std::exchange(stepped, std::min(stepped + set.teams.count, set.count));
      kernels::take_deferred_step(set, begin, stepped, step);
      return stepped < set.count;
    };
    std::swap(blurred_, earlier_);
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

  Array lent_;  ///< on this rank's part: u, A^T q, or the metric
  // On this rank's rows of the window:
  Array f_;
  Array q_;
  Array sigma_;
  Array blurred_;
  Array earlier_;
};

}  // namespace

AlgorithmType lockstep_algorithm() {
  return type_of<Lockstep>();
}

}  // namespace vartile

#include "solver/algorithms/step_controller.hpp"
#include "solver/operators/energy.hpp"

namespace vartile {
namespace {

using kernels::Field;

/// The paper's loop with a penalty on the shared pixels alone, and a few over-relaxed local
/// iterations in place of each local solve. It stops on the gap.
template <class Real>
class Consensus final : public Algorithm {
 public:
  static kernels::FieldTable fields(const Model& model) {
    using Extent = kernels::FieldTable::Extent;
    kernels::FieldTable table;
    table.add(Field::u);
    // A data term that the primal step handles is divided among a pixel's tiles, so all need f.
    table.add(Field::f, 1, model.blur ? Extent::core : Extent::shared);
    table.add(Field::p, dual_arrays(model));
    table.add(Field::q, model.blur ? 1 : 0);
    table.add(Field::polishing_u, polishes_dual(model) ? 1 : 0);
    table.add(Field::anchor,
              (model.has_holes || anchors_known_pixels(model)) && !model.blur ? 1 : 0);
    table.add(Field::skipped, model.skips_nodata ? 1 : 0, Extent::shared);
    return table;
  }

  Consensus(TileStore<Real>& tiles, const Model& model, const Options& options)
      : tiles_(tiles), model_(model), options_(options), local_(tiles) {
    tiles.ranks().together([&] {
      if (polishes_dual(model))
        spare_consensus_ = {"vartile::overlap::polishing",
                            static_cast<std::size_t>(tiles.copies())};
    });
  }

  void start(const ScaledProblem& scaled) override {
    using Start = ScaledProblem::Start;
    controller_ = std::make_unique<StepController>(model_, scaled, options_);
    const kernels::TileSet<Real>& set = tiles_.set();
    const bool keeps_known = model_.fidelity == Fidelity::exact;
    // Later blocks need the p that a fixed tile never finds.
    if ((keeps_known || model_.skips_nodata) && !scaled.is_continued)
      kernels::find_fixed_tiles(set, keeps_known);
    if (scaled.is_continued || scaled.start == Start::holes || scaled.start == Start::coarse) {
      // The multiplier makes up for what a tile's own p misses of K^T p.
      send_adjoints(tiles_);
      tiles_.average(Copies::adjoints, set.shared.value);
      kernels::add_scaled<Real>(-1, set.shared.adjoint, set.shared.multiplier, tiles_.copies());
    }
  }

  Iteration iterate(bool must_measure) override {
    const LocalPlan plan = controller_->next_plan();
    const bool measures = must_measure || controller_->is_check_due();
    const int polishing = controller_->polishing_rounds();
    const int settling = controller_->settles() ? polishing : 0;
    advance(tiles_.set(), plan, measures && polishing == 0);
    if (settling > 0) settle_dual(plan, settling);
    if (polishing > 0) polish_dual(plan, polishing);

    Iteration done{static_cast<std::int64_t>(plan.steps.size()) * (1 + settling + polishing), {}};
    if (measures)
      done.verdict = controller_->judge(measure_energy(tiles_, controller_->measurement()));
    return done;
  }

  [[nodiscard]] kernels::Sums measure() override {
    return measure_gap(tiles_, controller_->measurement());
  }

 private:
  void advance(const kernels::TileSet<Real>& set, const LocalPlan& plan, bool prepares_gap) {
    local_.solve(set, plan, prepares_gap);
    tiles_.average(Copies::values, set.shared.consensus);
    if (prepares_gap) tiles_.sum(Copies::adjoints);
    // The filter holds back the tiles' rims, for which a longer step makes up.
    local_.update_multiplier(plan.eta * (plan.filtered_share > 0 ? 1.5 : 1));
  }

  [[nodiscard]] kernels::TileSet<Real> with_spare_u() const {
    kernels::TileSet<Real> set = tiles_.set();
    set.table.redirect(Field::u, Field::polishing_u);
    set.table.hide(Field::anchor);
    set.shared.consensus = spare_consensus_.data();
    return set;
  }

  /// Runs on a copy of u with a far longer primal step. p then stops circling: wherever u is
  /// clearly off f, K^T p takes the slope of the data term.
  void settle_dual(LocalPlan plan, int rounds) {
    const kernels::ProfilingRegion region("vartile::settle_dual");
    // Anything from 1000 to 10000 does about as well.
    constexpr double lengthening = 2000;
    plan.eta /= lengthening;
    for (kernels::Step<double>& step : plan.steps) {
      step.tau *= lengthening;
      step.sigma /= lengthening;
    }
    kernels::assign_field(tiles_.set(), Field::polishing_u, Field::u);
    kernels::copy_on_device(spare_consensus_.data(), tiles_.set().shared.consensus,
                            spare_consensus_.size() * sizeof(Real));
    for (int round = 1; round <= rounds; ++round) advance(with_spare_u(), plan, false);
  }

  /// Moves p to where it bounds from below an energy whose data term grows linearly. That set is
  /// the dual solution for f = 0, so the same iteration finds it, with a spare u. Where the range
  /// of the gap reaches a bound, that bound relieves p.
  void polish_dual(const LocalPlan& plan, int rounds) {
    const kernels::ProfilingRegion region("vartile::polish_dual");
    const auto [low, high] = kernels::rounded<Real>(controller_->measurement().range);
    kernels::TileSet<Real> set = with_spare_u();
    set.table.hide(Field::f);
    set.energy.low = low <= set.energy.low ? 0 : -kernels::no_data<Real>;
    set.energy.high = high >= set.energy.high ? 0 : kernels::no_data<Real>;
    kernels::assign_field(set, Field::u);
    kernels::fill_with_zeros(spare_consensus_);
    for (int round = 1; round <= rounds; ++round) advance(set, plan, round == rounds);
  }

  TileStore<Real>& tiles_;
  const Model& model_;
  const Options& options_;
  LocalSolver<Real> local_;
  std::unique_ptr<StepController> controller_;
  kernels::DeviceArray<Real> spare_consensus_;
};

}  // namespace

AlgorithmType consensus_algorithm() {
  return type_of<Consensus>();
}

}  // namespace vartile

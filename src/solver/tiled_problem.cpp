#include "solver/tiled_problem.hpp"

#include <algorithm>

#include "kernels/backend.hpp"
#include "model/limits.hpp"
#include "parallel/exact_sum.hpp"
#include "solver/stopwatch.hpp"
#include "vartile/error.hpp"

namespace vartile {

using kernels::DeviceArray;
using kernels::Field;

template <class Real>
TiledProblem<Real>::TiledProblem(const Communicator& communicator, const Model& model,
                                 const StoragePlan& plan, double alpha, const Bounds& bounds,
                                 bool gpu_aware_mpi)
    : communicator_(communicator), grid_(plan.grid), components_(components_of(model)) {
  set_.energy = {
      model.regularizer,
      model.fidelity,
      model.dimensions,
      model.channels,
      static_cast<Real>(alpha),
      {static_cast<Real>(model.inverse_spacing[0]), static_cast<Real>(model.inverse_spacing[1])},
      plan.dual_data,
      static_cast<Real>(std::max(bounds.low, facts_of(model.fidelity).low)),
      static_cast<Real>(std::min(bounds.high, facts_of(model.fidelity).high)),
      {}};
  set_.layout = plan.layout;
  set_.table = plan.table;
  communicator.together([&] {
    allocate_overlap(model, plan, gpu_aware_mpi);
    allocate_tiles(model, plan);
    if (blurs_on_tiles(model) && set_.count > 0) allocate_blur(model, plan);
  });
}

template <class Real>
void TiledProblem<Real>::allocate_overlap(const Model& model, const StoragePlan& plan,
                                          bool gpu_aware_mpi) {
  const Box mine = Partition(grid_, communicator_.size()).tiles_of(communicator_.rank());
  if (shared_copies_bound(plan, mine) * model.channels > most_shared_copies) {
    throw InputError("the tiles of one rank share too many pixels; use fewer tiles or more ranks");
  }
  const Overlap overlap =
      find_overlap(grid_, plan.stencil, plan.layout, communicator_.rank(), communicator_.size());
  places_ = overlap.places;
  border_tiles_ = overlap.border_tiles;
  set_.count = static_cast<int>(overlap.tiles.size());
  set_.tiles = keep(DeviceArray("vartile::tiles::shapes", overlap.tiles));

  const auto slots = static_cast<std::int64_t>(overlap.group_slots.size());
  groups_ = {keep(DeviceArray("vartile::overlap::group_starts", overlap.group_starts)),
             keep(DeviceArray("vartile::overlap::group_slots", overlap.group_slots)),
             static_cast<int>(overlap.group_starts.size()) - 1, model.channels, slots};
  const auto per_slot = [&](const char* label) {
    return keep(DeviceArray<Real>(label, slots * model.channels));
  };
  Real* share = keep(DeviceArray<Real>("vartile::overlap::share", slots));
  kernels::write_shares(groups_, share);
  set_.shared = {keep(DeviceArray("vartile::overlap::position", overlap.positions)),
                 share,
                 per_slot("vartile::overlap::value"),
                 per_slot("vartile::overlap::consensus"),
                 per_slot("vartile::overlap::multiplier"),
                 per_slot("vartile::overlap::adjoint"),
                 slots};
  if (plan.table.has(Field::polishing_u)) {
    polishing_consensus_ = {"vartile::overlap::polishing",
                            static_cast<std::size_t>(slots * model.channels)};
  }
  value_exchange_.emplace(communicator_, overlap, groups_, 1, gpu_aware_mpi);
  adjoint_exchange_.emplace(communicator_, overlap, groups_, 2, gpu_aware_mpi);
}

template <class Real>
void TiledProblem<Real>::allocate_tiles(const Model& model, const StoragePlan& plan) {
  if (set_.count == 0) return;
  set_.teams = kernels::choose_teams(kernels::thread_count(), std::min(set_.count, plan.most_teams),
                                     volume(grid_.largest_core()));
  const std::int64_t fields = std::int64_t{set_.count} * model.channels * plan.table.arrays();
  set_.fields = {keep(DeviceArray<Real>("vartile::tiles::fields", fields * plan.field_stride)) +
                     plan.field_origin,
                 plan.field_stride};

  // Masked lanes multiply whatever they read by zero, so no scratch value may be NaN.
  const DeviceArray<Real> scratch("vartile::tiles::scratch",
                                  plan.scratch_stride * plan.scratch_per_team * set_.teams.count);
  kernels::fill_with_zeros(scratch);
  set_.scratch = {keep(scratch) + plan.scratch_origin, plan.scratch_stride};
  set_.scratch_per_team = plan.scratch_per_team;
  set_.row_sums = keep(DeviceArray<kernels::Sums>(
      "vartile::tiles::row_sums", std::int64_t{plan.layout.end_row} * set_.teams.count));
  set_.next_tile = keep(DeviceArray<int>("vartile::tiles::queue", 1));
  sums_ = {"vartile::tiles::sums", static_cast<std::size_t>(set_.count)};
  set_.is_fixed = keep(DeviceArray("vartile::tiles::is_fixed", std::vector(set_.count, 0)));
}

template <class Real>
void TiledProblem<Real>::allocate_blur(const Model& model, const StoragePlan& plan) {
  kernels::BlurPlan<Real>& blur = set_.energy.blur;
  blur.present = true;
  blur.reflects = model.blur->boundary == Boundary::reflect;
  blur.passes = static_cast<int>(model.blur_program.passes.size());
  if (blur.passes == 0) {
    fft_ = std::make_unique<kernels::FftBlur<Real>>(
        plan.layout, grid_.largest_core(), set_.teams.count, model.blur->size, model.blur->weights);
    blur.fft = fft_.get();
    return;
  }
  const auto compiled = compile<Real>(model.blur_program, plan.layout, plan.scratch_stride);
  blur.forward = keep(DeviceArray("vartile::blur::passes", compiled.passes));
  blur.adjoint = blur.forward + blur.passes;
  blur.taps = keep(DeviceArray("vartile::blur::taps", compiled.taps));
}

template <class Real>
void TiledProblem<Real>::sum_over_tiles(Real* copies, const Launch& producer) {
  producer ? launch_and_send(producer, copies, false) : value_exchange_->start(copies);
  value_exchange_->finish(copies);
  kernels::sum_copies(groups_, copies);
}

template <class Real>
void TiledProblem<Real>::spread_from_cores(kernels::Field field) {
  kernels::publish_from_cores(set_, field);
  sum_over_tiles(set_.shared.value);
  kernels::adopt_published(set_, field);
}

template <class Real>
void TiledProblem<Real>::sum_published() {
  sum_over_tiles(set_.shared.value);
  kernels::average_copies(groups_, set_.shared.value, set_.shared.consensus);
}

template <class Real>
void TiledProblem<Real>::spread_u() {
  spread_from_cores(Field::u);
  kernels::average_copies(groups_, set_.shared.value, set_.shared.consensus);
}

template <class Real>
void TiledProblem<Real>::spread_start() {
  for (int field = 0; field < static_cast<int>(Field::end); ++field) {
    if (set_.table.is_shared(static_cast<Field>(field)))
      spread_from_cores(static_cast<Field>(field));
  }
  spread_u();
  const std::size_t bytes = groups_.stride * groups_.channels * sizeof(Real);
  kernels::zero_bytes(set_.shared.multiplier, bytes);
  kernels::zero_bytes(set_.shared.adjoint, bytes);
}

template <class Real>
void TiledProblem<Real>::find_fixed_tiles() {
  const bool keeps_known = set_.energy.fidelity == Fidelity::exact;
  if (keeps_known || set_.table.has(Field::skipped)) kernels::find_fixed_tiles(set_, keeps_known);
}

template <class Real>
void TiledProblem<Real>::load_refined(const CoarseSolution& coarse, bool everywhere) {
  const Index3& corner = coarse.u.part.begin;
  kernels::load_refined(set_,
                        {host_part(coarse.u.part, coarse.u.values.data()),
                         coarse.p ? coarse.p->values.data() : nullptr,
                         coarse.u.size[0] > 1 ? 3 : 2,
                         coarse.p ? coarse.p->channels / coarse.u.channels : 0,
                         {corner[0], corner[1], corner[2]}},
                        everywhere);
  spread_u();
}

template <class Real>
void TiledProblem<Real>::publish_adjoints() {
  kernels::LocalSolve<Real> without_iterations{};
  without_iterations.publish_adjoint = true;
  kernels::solve_locally(set_, 0, set_.count, without_iterations);
  adjoint_exchange_->start(set_.shared.adjoint);
  adjoint_exchange_->finish(set_.shared.adjoint);
}

template <class Real>
void TiledProblem<Real>::balance_multiplier() {
  publish_adjoints();
  kernels::average_copies(groups_, set_.shared.adjoint, set_.shared.value);
  kernels::add_scaled(Real{-1}, set_.shared.adjoint, set_.shared.multiplier,
                      groups_.stride * groups_.channels);
}

template <class Real>
void TiledProblem<Real>::prepare_gap() {
  publish_adjoints();
  kernels::sum_copies(groups_, set_.shared.adjoint);
}

template <class Real>
void TiledProblem<Real>::set_window(const Index3& first_free, const Box& counted) {
  for (int a = 0; a < axes; ++a) {
    set_.window.first_free[a] = first_free[a];
    set_.window.begin[a] = counted.begin[a];
    set_.window.end[a] = counted.end[a];
  }
}

template <class Real>
void TiledProblem<Real>::solve_and_average(const LocalPlan& plan) {
  const kernels::ProfilingRegion region("vartile::solve_and_average");
  std::vector<kernels::Step<Real>> steps;
  for (const kernels::Step<double>& step : plan.steps) {
    steps.push_back({static_cast<Real>(step.tau), static_cast<Real>(step.sigma),
                     static_cast<Real>(step.sigma_data), static_cast<Real>(step.theta),
                     static_cast<Real>(step.over_relaxation)});
  }
  if (steps_.size() < steps.size()) steps_ = {"vartile::tiles::steps", steps.size()};
  steps_.upload(steps);
  const kernels::LocalSolve<Real> solve{
      plan.penalty,
      static_cast<Real>(plan.eta),
      plan.dual_first,
      static_cast<int>(steps.size()),
      steps_.data(),
      plan.prepare_gap,
      static_cast<Real>(plan.filtered_share),
      {static_cast<Real>(plan.anchor.on_known), static_cast<Real>(plan.anchor.on_unknown),
       static_cast<Real>(plan.anchor.pace)}};

  launch_and_send(
      [&](int begin, int end, kernels::Meanwhile* meanwhile) {
        kernels::solve_locally(set_, begin, end, solve, meanwhile);
      },
      set_.shared.value, solve.publish_adjoint);

  const Stopwatch joining;
  value_exchange_->finish(set_.shared.value);
  kernels::average_copies(groups_, set_.shared.value, set_.shared.consensus);
  if (plan.prepare_gap) {
    adjoint_exchange_->finish(set_.shared.adjoint);
    kernels::sum_copies(groups_, set_.shared.adjoint);
  }
  exchange_seconds_ += joining.seconds();
}

template <class Real>
void TiledProblem<Real>::launch_and_send(const Launch& launch, const Real* copies,
                                         bool with_adjoint) {
  if (border_tiles_ == 0) return launch(0, set_.count, nullptr);
  const auto send = [&] {
    const Stopwatch sending;
    value_exchange_->start(copies);
    if (with_adjoint) adjoint_exchange_->start(set_.shared.adjoint);
    exchange_seconds_ += sending.seconds();
  };
  if (kernels::needs_host_staging()) {
    // The host cannot look into a device's launch, but is free to wait during the next.
    launch(0, border_tiles_, nullptr);
    send();
    const auto wait = [&] { value_exchange_->wait(); };
    kernels::Meanwhile meanwhile(set_.count + 1, wait, wait);
    return launch(border_tiles_, set_.count, &meanwhile);
  }
  kernels::Meanwhile meanwhile(border_tiles_, send, [&] { value_exchange_->advance(); });
  launch(0, set_.count, &meanwhile);
}

template <class Real>
void TiledProblem<Real>::update_multiplier(double eta) {
  kernels::add_scaled(static_cast<Real>(eta), set_.shared.value, set_.shared.multiplier,
                      groups_.stride * groups_.channels);
}

template <class Real>
void TiledProblem<Real>::iterate_on_spare(const kernels::TileSet<Real>& set, LocalPlan plan,
                                          int rounds) {
  const kernels::TileSet<Real> original = set_;
  set_ = set;
  set_.table.redirect(Field::u, Field::polishing_u);
  set_.table.hide(Field::anchor);
  set_.shared.consensus = polishing_consensus_.data();
  const bool prepare_gap = plan.prepare_gap;
  for (int round = 1; round <= rounds; ++round) {
    plan.prepare_gap = prepare_gap && round == rounds;
    solve_and_average(plan);
    update_multiplier(plan.eta);
  }
  set_ = original;
}

template <class Real>
void TiledProblem<Real>::settle_dual(LocalPlan plan) {
  const kernels::ProfilingRegion region("vartile::settle_dual");
  // Anything from 1000 to 10000 does about as well.
  constexpr double lengthening = 2000;
  plan.eta /= lengthening;
  plan.prepare_gap = false;
  for (kernels::Step<double>& step : plan.steps) {
    step.tau *= lengthening;
    step.sigma /= lengthening;
  }
  kernels::assign_field(set_, Field::polishing_u, Field::u);
  kernels::fill_with_zeros(polishing_consensus_);
  kernels::add_scaled<Real>(1, set_.shared.consensus, polishing_consensus_.data(),
                            groups_.stride * groups_.channels);
  iterate_on_spare(set_, plan, plan.settling_rounds);
}

template <class Real>
void TiledProblem<Real>::polish_dual(const LocalPlan& plan,
                                     const kernels::Measurement<Real>& what) {
  const kernels::ProfilingRegion region("vartile::polish_dual");
  kernels::TileSet<Real> without_data = set_;
  without_data.table.hide(Field::f);
  without_data.energy.low = what.low <= set_.energy.low ? 0 : -kernels::no_data<Real>;
  without_data.energy.high = what.high >= set_.energy.high ? 0 : kernels::no_data<Real>;
  // It starts from u = f, which is 0 here.
  kernels::assign_field(without_data, Field::polishing_u, Field::f);
  kernels::fill_with_zeros(polishing_consensus_);
  iterate_on_spare(without_data, plan, plan.polishing_rounds);
}

template <class Real>
void TiledProblem<Real>::advance(const LocalPlan& plan, const kernels::Measurement<Real>& what) {
  solve_and_average(plan);
  update_multiplier(plan.eta);
  if (plan.settling_rounds > 0) settle_dual(plan);
  if (plan.polishing_rounds > 0) polish_dual(plan, what);
}

template <class Real>
kernels::Sums TiledProblem<Real>::measure(const kernels::Measurement<Real>& what) {
  const kernels::ProfilingRegion region("vartile::measure");
  kernels::measure(set_, what, sums_.data());
  using kernels::Sums;
  constexpr std::array added{&Sums::regularizer,  &Sums::data,     &Sums::change,
                             &Sums::pairing,      &Sums::data_gap, &Sums::descent,
                             &Sums::infeasibility};
  Sums total{};
  std::vector<double> table;
  for (const Sums& tile : sums_.download()) {
    for (const auto member : added) table.push_back(tile.*member);
    total.escape = std::max(total.escape, tile.escape);
  }
  const std::vector<double> sums = sum_exactly(communicator_, table, added.size());
  for (std::size_t k = 0; k < added.size(); ++k) total.*added[k] = sums[k];
  if (what.with_escape) total.escape = communicator_.maxima({total.escape})[0];
  return total;
}

template class TiledProblem<float>;
template class TiledProblem<double>;

}  // namespace vartile

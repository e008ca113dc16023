#include <algorithm>
#include <cmath>
#include <limits>

#include "sampling/patches.hpp"
#include "solver/auto_method.hpp"
#include "solver/coarse_start.hpp"
#include "solver/domain.hpp"
#include "solver/lockstep_problem.hpp"
#include "solver/solve_call.hpp"

namespace vartile {
namespace {

/// The range of f without its outliers, if they widen it several times and the gap can do without.
template <class Sample>
std::optional<Range> range_without_outliers(const SolveCall<Sample>& call,
                                            const kernels::Affine& to_data) {
  if (!polishes_dual(call.model)) return std::nullopt;
  const Range unit{to_data.origin, to_data.origin + 1 / to_data.factor};
  const Range bulk = call.extras.block != nullptr
                         ? Range{apply(to_data, call.extras.block->whole.bulk.low),
                                 apply(to_data, call.extras.block->whole.bulk.high)}
                         : bulk_of(sample_patches(call.communicator, call.result.image, unit));
  const bool narrow = bulk.high > bulk.low && bulk.high - bulk.low < 0.25;
  return narrow ? std::optional(bulk) : std::nullopt;
}

/// Returns whether p starts elsewhere than at 0.
template <class Real, class Sample>
bool load_start(const SolveCall<Sample>& call, const Intensities& intensities,
                const DataSummary& data, bool fills, bool smooths, TiledProblem<Real>& tiles) {
  const kernels::Affine& to_data = intensities.data;
  Image<Sample>& image = call.result.image;
  if (call.model.fidelity == Fidelity::segmentation) {
    const kernels::Start from_nearer_region{{1, -0.5}, 0, 1, 0.5};
    tiles.load(image, to_data, from_nearer_region);
    return false;
  }
  kernels::Start from_data{{0, 1}, data.bounds.low, data.bounds.high};
  from_data.unknown =
      std::clamp((data.range.low + data.range.high) / 2, from_data.low, from_data.high);
  from_data.least_data = facts_of(call.model.fidelity).low;
  if (!fills && !smooths) {
    tiles.load(image, to_data, from_data);
    return false;
  }
  // This comes first because the tiles take no memory until they are loaded.
  const CoarseSolution coarse =
      coarse_solution(call.communicator, image, intensities, call.model, smooths);
  tiles.load(image, to_data, from_data);
  tiles.load_refined(coarse, smooths);
  return coarse.p.has_value();
}

/// f, with NaN where it is unknown.
template <class Real, class Sample>
Image<Real> data_of(const SolveCall<Sample>& call, const kernels::Affine& to_data) {
  const Image<Sample>& image = call.result.image;
  const double least = facts_of(call.model.fidelity).low;
  Image<Real> data{image.size, image.part, {}};
  call.communicator.together([&] { data.values.resize(image.values.size()); });
  std::transform(image.values.begin(), image.values.end(), data.values.begin(), [&](Sample sample) {
    return std::isfinite(sample)
               ? static_cast<Real>(std::max((sample - to_data.origin) * to_data.factor, least))
               : NAN;
  });
  return data;
}

template <class Sample, class Real>
Image<Sample> in_samples(const Image<Real>& image, const Intensities& intensities) {
  const kernels::Affine& map = intensities.result;
  Image<Sample> samples{image.size, image.part, std::vector<Sample>(image.values.size())};
  std::transform(image.values.begin(), image.values.end(), samples.values.begin(),
                 [&](Real value) { return static_cast<Sample>(map.origin + value / map.factor); });
  return samples;
}

/// Counts the data term wherever the block's own p acts.
template <class Real, class Sample>
void continue_earlier_blocks(const SolveCall<Sample>& call, TiledProblem<Real>& tiles) {
  const ImageBlock<Sample>& block = *call.extras.block;
  Box reached{block.first_free, call.model.size};
  for (std::int64_t& first : reached.begin) first -= facts_of(call.model.regularizer).order - 1;
  tiles.set_window(block.first_free, reached);
  for (const Image<Sample>& piece : block.given_dual) tiles.load_dual(piece);
}

/// Measures the block as it will stand in the whole image.
template <class Real, class Sample>
kernels::Sums join_and_measure(const SolveCall<Sample>& call, const Intensities& intensities,
                               const kernels::Measurement<Real>& what, TiledProblem<Real>& tiles) {
  ImageBlock<Sample>& block = *call.extras.block;
  block.join(call.result.image);
  tiles.load_guesses(call.result.image, intensities.result, /*everywhere=*/true);
  // Projecting onto the ball has rounded it.
  for (const Image<Sample>& piece : block.given_dual) tiles.load_dual(piece);
  for (const Box& box : block.wanted_dual) block.dual.push_back(tiles.template dual<Sample>(box));
  tiles.prepare_gap();
  tiles.set_window({}, block.counted);
  return tiles.measure(what);
}

}  // namespace

template <class Real, class Sample>
Outcome run_auto_method(const SolveCall<Sample>& call, const Intensities& intensities,
                        TiledProblem<Real>& tiles) {
  const Model& model = call.model;
  const bool continues = call.extras.block != nullptr && !model.blur;
  const DataSummary data{
      {apply(intensities.data, call.range.low), apply(intensities.data, call.range.high)},
      range_without_outliers(call, intensities.data),
      intensities.bounds,
      !continues                        ? model.has_holes
      : call.result.problem.skip_nodata ? call.range.has_infinite
                                        : call.range.has_unknown()};
  const GapPlan gap = gap_plan_for(model, data);
  ScaledProblem scaled{intensities.alpha, intensities.energy_unit, gap.kind,
                       std::numeric_limits<Real>::epsilon()};
  // Before a block's rim, holes never settle, and a filter would spread that.
  scaled.takes_filter = data.bounds.low <= -kernels::no_data<double> &&
                        data.bounds.high >= kernels::no_data<double> &&
                        !(continues && model.has_holes);
  scaled.starts_smooth =
      smooths_widely(call.communicator, call.result.image, intensities, model, call.plan.grid);
  // A blank block has no energy of its own for a tolerance to refer to.
  if (continues) scaled.energy_elsewhere = 1e-6 * static_cast<double>(volume(model.size));

  const auto run = [&](auto& problem) {
    AutoMethod method(model, scaled, call.options);
    kernels::Measurement<Real> what = measurement_for<Real>(gap);
    const Outcome outcome =
        run_outer_loop(call.communicator, problem, method, what, call.options, call.clock);
    store_result(call, intensities, tiles);
    if (call.extras.block == nullptr) return outcome;
    what.with_gap = continues;
    what.travel = static_cast<Real>(method.travel());
    if (!continues) tiles.set_window({}, with_margin(model, call.extras.block->counted));
    call.extras.block->account = {
        continues ? join_and_measure(call, intensities, what, tiles) : problem.measure(what),
        intensities.energy_unit, gap.kind};
    return outcome;
  };
  if (!model.blur_is_global) {
    const bool has_dual =
        load_start(call, intensities, data, model.has_holes, scaled.starts_smooth, tiles);
    // Later blocks need the p that a fixed tile never finds.
    continues ? continue_earlier_blocks(call, tiles) : tiles.find_fixed_tiles();
    if (has_dual || continues) tiles.balance_multiplier();
    return run(tiles);
  }

  LockstepProblem<Real> lockstep(call.communicator, model, tiles,
                                 data_of<Real>(call, intensities.data));
  load_start(call, intensities, data, call.has_gaps, false, tiles);
  if (model.has_holes && !call.has_gaps)
    tiles.load_guesses(lockstep.filled(data_of<Real>(call, intensities.data)), {});
  lockstep.start();
  scaled.mean = lockstep.mean();
  const Outcome outcome = run(lockstep);
  if (call.extras.see_fit)
    call.extras.see_fit(in_samples<Sample>(lockstep.take_fit(), intensities));
  return outcome;
}

template Outcome run_auto_method(const SolveCall<float>&, const Intensities&, TiledProblem<float>&);
template Outcome run_auto_method(const SolveCall<float>&, const Intensities&,
                                 TiledProblem<double>&);
template Outcome run_auto_method(const SolveCall<double>&, const Intensities&,
                                 TiledProblem<float>&);
template Outcome run_auto_method(const SolveCall<double>&, const Intensities&,
                                 TiledProblem<double>&);

}  // namespace vartile

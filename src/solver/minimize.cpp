#include "solver/minimize.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "kernels/backend.hpp"
#include "sampling/sample_range.hpp"
#include "solver/blur_image.hpp"
#include "solver/domain.hpp"
#include "solver/paper_method.hpp"
#include "solver/solve_call.hpp"
#include "solver/validation.hpp"

namespace vartile {
namespace {

template <class Real, class Sample>
Outcome run_paper_method(const SolveCall<Sample>& call, const Intensities& intensities,
                         TiledProblem<Real>& tiles) {
  const Range& range = call.result.problem.range;
  const kernels::Affine& data = intensities.data;
  const kernels::Affine data_to_intensity{apply(data, range.low),
                                          1 / (data.factor * (range.high - range.low))};
  tiles.load(call.result.image, data, {data_to_intensity});
  const kernels::Sums of_data = tiles.measure();
  tiles.load(call.result.image, data, {});
  PaperMethod method(call.model, call.options, of_data, tiles.measure());
  const Outcome outcome = run_outer_loop(call.communicator, tiles, method,
                                         kernels::Measurement<Real>{}, call.options, call.clock);
  store_result(call, intensities, tiles);
  return outcome;
}

template <class Real, class Sample>
void iterate(const SolveCall<Sample>& call) {
  Result<Sample>& result = call.result;
  const Intensities intensities = intensities_for(result.problem, call.options, call.range);
  TiledProblem<Real> tiles(call.communicator, call.model, call.plan, intensities.alpha,
                           {intensities.bounds.low, intensities.bounds.high},
                           call.options.gpu_aware_mpi);
  const Outcome outcome = call.options.method == Method::automatic
                              ? run_auto_method(call, intensities, tiles)
                              : run_paper_method(call, intensities, tiles);
  if (!std::isfinite(outcome.verdict.energy)) {
    throw std::runtime_error("the iteration overflowed; try double precision or another penalty");
  }
  if (call.extras.dual != nullptr)
    *call.extras.dual = tiles.template dual<float>(whole(call.model.size));
  result.energy = outcome.verdict.energy;
  result.gap = outcome.verdict.gap;
  result.stop = outcome.verdict.stop.value();
  result.outer_iterations = outcome.outer_iterations;
  result.inner_iterations = outcome.inner_iterations;
  result.exchange_seconds = tiles.exchange_seconds();
}

/// The value of a flat image of zero energy, if the data allow one. No iteration could tell when
/// to stop there, as tolerances are relative to the energy.
std::optional<double> flat_minimizer(const Problem& problem, const kernels::SampleRange& range) {
  const bool nothing_known = range.low > range.high;
  if (problem.fidelity == Fidelity::segmentation) {
    return nothing_known ? std::optional(0.0) : std::nullopt;
  }
  if (nothing_known) return std::numeric_limits<double>::quiet_NaN();
  const bool counts_photons = facts_of(problem.fidelity).counts_photons;
  const double low = counts_photons ? std::max(range.low, problem.offset) : range.low;
  const double high = counts_photons ? std::max(range.high, problem.offset) : range.high;
  const double dark = counts_photons ? problem.offset : problem.range.low;
  const bool darkens_at_edges = problem.psf && problem.boundary == Boundary::zero && low != dark;
  const bool allowed = low >= problem.bounds.low && high <= problem.bounds.high;
  return low == high && allowed && !darkens_at_edges ? std::optional(low) : std::nullopt;
}

/// A u, for a u on the model's domain.
template <class Sample>
Image<Sample> blurred(const Communicator& ranks, const Image<Sample>& u, const Model& model) {
  const Psf psf(model.blur->size, model.blur->weights);
  return from_domain(ranks, blur(ranks, u, psf, model.blur->boundary), model,
                     visible_part(model, u.part));
}

}  // namespace

template <class Sample>
Result<Sample> minimize(const Communicator& ranks, Image<Sample> image, const Problem& problem,
                        const Options& options, const Extras<Sample>& extras) {
  ImageBlock<Sample>* const block = extras.block;
  const kernels::ProfilingRegion region("vartile::minimize");
  const Stopwatch clock;
  const Box callers_part = image.part;
  Model model = model_for(image.size, image.channels, problem, options);
  kernels::SampleRange range = range_of(ranks, image);
  require_feasible(problem, range);
  const bool has_gaps = range.has_unknown();
  model.skips_nodata = model.skips_nodata && range.has_nan;
  range.has_nan = range.has_nan || model.size != image.size;
  const TileGrid grid = grid_for(model, options);
  Result<Sample> result;
  result.problem = problem;
  result.tiles = grid.counts();
  result.image =
      onto_domain(ranks, std::move(image), model, part_of(grid, ranks.rank(), ranks.size()));

  if (model.skips_nodata && model.blur) {
    keep_what_the_blur_reads(ranks, result.image, model);
    range = range_of(ranks, result.image);
    model.skips_nodata = range.has_nan;
  }
  model.has_holes = model.skips_nodata ? range.has_infinite : range.has_unknown();
  StoragePlan plan = plan_storage(model, grid, options.method);
  if (block != nullptr) {
    plan.most_teams = static_cast<int>(
        std::clamp(block->scratch_bytes / team_scratch_bytes(plan, options.precision), 1.0, 1e6));
    if (!model.blur) range = block->whole.range;
  }
  const SolveCall<Sample> call{ranks, model, plan, options, range, has_gaps, clock, result, extras};
  const std::optional<double> flat = flat_minimizer(result.problem, range);
  if (flat) {
    for (Sample& sample : result.image.values) {
      if (!(model.skips_nodata && std::isnan(sample))) sample = static_cast<Sample>(*flat);
    }
    result.gap = 0;
  } else if (options.precision == Precision::float32) {
    iterate<float>(call);
  } else {
    iterate<double>(call);
  }
  if (extras.see_fit && !flat && blurs_on_tiles(model))
    extras.see_fit(blurred(ranks, result.image, model));
  result.image = from_domain(ranks, std::move(result.image), model, callers_part);
  if (extras.see_fit && (flat || !model.blur)) extras.see_fit(result.image);
  if (block != nullptr && model.blur) block->join(result.image);
  result.solve_seconds = clock.seconds();
  return result;
}

template Result<float> minimize(const Communicator&, Image<float>, const Problem&, const Options&,
                                const Extras<float>&);
template Result<double> minimize(const Communicator&, Image<double>, const Problem&, const Options&,
                                 const Extras<double>&);

Box working_part(const Communicator& ranks, const Index3& size, int channels,
                 const Problem& problem, const Options& options) {
  const Model model = model_for(size, channels, problem, options);
  return visible_part(model, part_of(grid_for(model, options), ranks.rank(), ranks.size()));
}

}  // namespace vartile

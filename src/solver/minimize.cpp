#include "solver/minimize.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "kernels/backend.hpp"
#include "sampling/patches.hpp"
#include "sampling/sample_range.hpp"
#include "solver/auto_method.hpp"
#include "solver/coarse_start.hpp"
#include "solver/domain.hpp"
#include "solver/intensities.hpp"
#include "solver/lockstep_problem.hpp"
#include "solver/paper_method.hpp"
#include "solver/validation.hpp"

namespace vartile {
namespace {

/// One call of `minimize`, once the image lies on the ranks as the tiles do.
template <class Sample>
struct Job {
  const Communicator& communicator;
  const Model& model;
  const StoragePlan& plan;
  const Options& options;
  const kernels::SampleRange& range;
  bool has_gaps;  ///< unknown pixels other than those of the margin
  const Stopwatch& clock;
  Result<Sample>& result;
  std::optional<Image<float>>* dual;
};

template <class Real, class Sample>
Outcome run_paper_method(const Job<Sample>& job, const Intensities& intensities,
                         TiledProblem<Real>& tiles) {
  const Range& range = job.result.problem.range;
  const kernels::Affine& data = intensities.data;
  const kernels::Affine data_to_intensity{apply(data, range.low),
                                          1 / (data.factor * (range.high - range.low))};
  tiles.load(job.result.image, data, {data_to_intensity});
  const kernels::Sums of_data = tiles.measure();
  tiles.load(job.result.image, data, {});
  PaperMethod method(job.model, job.options, of_data, tiles.measure());
  return run_outer_loop(job.communicator, tiles, method, kernels::Measurement<Real>{}, job.options,
                        job.clock);
}

/// The range of f without its outliers, if they widen it several times and the gap can do without.
template <class Sample>
std::optional<Range> range_without_outliers(const Job<Sample>& job,
                                            const kernels::Affine& to_data) {
  if (!polishes_dual(job.model)) return std::nullopt;
  const Range unit{to_data.origin, to_data.origin + 1 / to_data.factor};
  const Range bulk = bulk_of(sample_patches(job.communicator, job.result.image, unit));
  const bool narrow = bulk.high > bulk.low && bulk.high - bulk.low < 0.25;
  return narrow ? std::optional(bulk) : std::nullopt;
}

template <class Real, class Sample>
void load_auto_start(const Job<Sample>& job, const Intensities& intensities,
                     const DataSummary& data, bool fills, bool smooths, TiledProblem<Real>& tiles) {
  const kernels::Affine& to_data = intensities.data;
  Image<Sample>& image = job.result.image;
  if (job.model.fidelity == Fidelity::segmentation) {
    const kernels::Start from_nearer_region{{1, -0.5}, 0, 1, 0.5};
    tiles.load(image, to_data, from_nearer_region);
    return;
  }
  kernels::Start from_data{{0, 1}, data.bounds.low, data.bounds.high};
  from_data.unknown =
      std::clamp((data.range.low + data.range.high) / 2, from_data.low, from_data.high);
  from_data.least_data = facts_of(job.model.fidelity).low;
  if (!fills && !smooths) {
    tiles.load(image, to_data, from_data);
    return;
  }
  // This comes first because the tiles take no memory until they are loaded.
  const CoarseSolution coarse =
      coarse_solution(job.communicator, image, intensities, job.model, smooths);
  tiles.load(image, to_data, from_data);
  tiles.load_refined(coarse, smooths);
}

/// f, with NaN where it is unknown.
template <class Real, class Sample>
Image<Real> data_of(const Job<Sample>& job, const kernels::Affine& to_data) {
  const Image<Sample>& image = job.result.image;
  const double least = facts_of(job.model.fidelity).low;
  Image<Real> data{image.size, image.part, {}};
  job.communicator.together([&] { data.values.resize(image.values.size()); });
  std::transform(image.values.begin(), image.values.end(), data.values.begin(), [&](Sample sample) {
    return std::isfinite(sample)
               ? static_cast<Real>(std::max((sample - to_data.origin) * to_data.factor, least))
               : NAN;
  });
  return data;
}

template <class Real, class Sample>
Outcome run_auto_method(const Job<Sample>& job, const Intensities& intensities,
                        TiledProblem<Real>& tiles) {
  const DataSummary data{
      {apply(intensities.data, job.range.low), apply(intensities.data, job.range.high)},
      range_without_outliers(job, intensities.data),
      intensities.bounds,
      job.model.has_holes};
  const GapPlan gap = gap_plan_for(job.model, data);
  const bool is_bounded =
      data.bounds.low > -kernels::no_data<double> || data.bounds.high < kernels::no_data<double>;
  const bool smooths =
      smooths_widely(job.communicator, job.result.image, intensities, job.model, job.plan.grid);
  const auto run = [&](auto& problem, double mean) {
    AutoMethod method(job.model,
                      {intensities.alpha, intensities.energy_unit, gap.kind,
                       std::numeric_limits<Real>::epsilon(), is_bounded, smooths, mean},
                      job.options);
    const kernels::Measurement<Real> what = measurement_for<Real>(gap);
    return run_outer_loop(job.communicator, problem, method, what, job.options, job.clock);
  };
  if (!job.model.blur_is_global) {
    load_auto_start(job, intensities, data, data.has_unknown, smooths, tiles);
    tiles.find_fixed_tiles();
    return run(tiles, 0);
  }

  LockstepProblem<Real> lockstep(job.communicator, job.model, tiles,
                                 data_of<Real>(job, intensities.data));
  load_auto_start(job, intensities, data, job.has_gaps, false, tiles);
  if (data.has_unknown && !job.has_gaps)
    tiles.load_guesses(lockstep.filled(data_of<Real>(job, intensities.data)), {});
  lockstep.start();
  return run(lockstep, lockstep.mean());
}

template <class Real, class Sample>
void iterate(const Job<Sample>& job) {
  Result<Sample>& result = job.result;
  const Intensities intensities = intensities_for(result.problem, job.options, job.range);
  TiledProblem<Real> tiles(job.communicator, job.model, job.plan, intensities.alpha,
                           {intensities.bounds.low, intensities.bounds.high},
                           job.options.gpu_aware_mpi);
  const Outcome outcome = job.options.method == Method::automatic
                              ? run_auto_method(job, intensities, tiles)
                              : run_paper_method(job, intensities, tiles);
  if (!std::isfinite(outcome.verdict.energy)) {
    throw std::runtime_error("the iteration overflowed; try double precision or another penalty");
  }
  tiles.store(result.image, intensities.result,
              job.model.fidelity != Fidelity::segmentation && !job.model.blur_is_global,
              sample_bounds(result.problem));
  if (job.dual != nullptr) *job.dual = tiles.dual();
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

}  // namespace

template <class Sample>
Result<Sample> minimize(const Communicator& ranks, Image<Sample> image, const Problem& problem,
                        const Options& options, std::optional<Image<float>>* dual) {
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
  const StoragePlan plan = plan_storage(model, grid, options.method);
  const Job<Sample> job{ranks, model, plan, options, range, has_gaps, clock, result, dual};
  if (const std::optional<double> flat = flat_minimizer(result.problem, range)) {
    for (Sample& sample : result.image.values) {
      if (!(model.skips_nodata && std::isnan(sample))) sample = static_cast<Sample>(*flat);
    }
    result.gap = 0;
  } else if (options.precision == Precision::float32) {
    iterate<float>(job);
  } else {
    iterate<double>(job);
  }
  result.image = from_domain(ranks, std::move(result.image), model, callers_part);
  result.solve_seconds = clock.seconds();
  return result;
}

template Result<float> minimize(const Communicator&, Image<float>, const Problem&, const Options&,
                                std::optional<Image<float>>*);
template Result<double> minimize(const Communicator&, Image<double>, const Problem&, const Options&,
                                 std::optional<Image<float>>*);

Box working_part(const Communicator& ranks, const Index3& size, int channels,
                 const Problem& problem, const Options& options) {
  const Model model = model_for(size, channels, problem, options);
  return visible_part(model, part_of(grid_for(model, options), ranks.rank(), ranks.size()));
}

}  // namespace vartile

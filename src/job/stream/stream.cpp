#include "job/stream/stream.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "model/terms.hpp"
#include "parallel/redistribute.hpp"
#include "solver/minimize.hpp"

namespace vartile::job {
namespace {

/// Blocks stop at this share of the tolerance, which leaves the rest for their seams.
constexpr double share_of_tolerance = 0.8;
/// See Disagreement::ratio. Under a blur, nothing else tells whether the halos were wide enough.
constexpr double most_disagreement = 0.1;
/// Of the budget, for the threads' scratch arrays.
constexpr double scratch_share = 0.08;
constexpr std::int64_t values_checked = 1 << 15;

/// Makes the data unknown that depend on pixels beyond a cut side of `region`.
template <class Sample>
void forget_unseen(Image<Sample>& image, const Box& region, const BlockGrid& grid) {
  Box seen = whole(image.size);
  for (int a = 0; a < axes; ++a) {
    if (region.begin[a] > 0) seen.begin[a] += grid.halo().unseen[a];
    if (region.end[a] < grid.image_size()[a]) seen.end[a] -= grid.halo().unseen[a];
  }
  if (seen == whole(image.size)) return;
  Sample* value = image.values.data();
  for (int channel = 0; channel < image.channels; ++channel) {
    for_each_pixel(image.part, [&](const Index3& pixel) {
      if (!contains(seen, pixel)) *value = std::numeric_limits<Sample>::infinity();
      ++value;
    });
  }
}

/// The totals of one solve, from those of its blocks.
Totals verdict_on(const BlockOutcome& all, bool has_gap, const Options& options) {
  const double tolerance = options.tolerance.value_or(default_tolerance);
  Totals totals = all.totals;
  totals.blocks = std::exchange(totals.solves, 1);
  totals.energy = all.energy;
  totals.excess.reset();
  bool is_close = all.disagreement.ratio() <= most_disagreement;
  bool has_converged = is_close && totals.converged();
  if (has_gap) {
    const double epsilon = options.precision == Precision::float32
                               ? std::numeric_limits<float>::epsilon()
                               : std::numeric_limits<double>::epsilon();
    const Certificate certificate = certify(all.account.sums, all.account.kind, epsilon);
    if (certificate.gap) totals.excess = *certificate.gap * std::abs(totals.energy);
    has_converged = is_close =
        certificate.gap.value_or(certificate.estimate) <= tolerance && tolerance > 0;
  }
  totals.stopped_by_iterations = !has_converged && totals.stopped_by_iterations > 0 ? 1 : 0;
  totals.stopped_by_precision = !has_converged && totals.stopped_by_precision > 0 ? 1 : 0;
  totals.stopped_by_memory = !is_close && totals.converged() && tolerance > 0 ? 1 : 0;
  return totals;
}

}  // namespace

template <class Sample>
Stream<Sample>::Stream(const Communicator& ranks, const Context& context, const io::Group& group,
                       const MemoryPlan& memory)
    : ranks_(ranks),
      context_(context),
      group_(group),
      memory_(memory),
      scanner_(ranks, context, group, memory.budget()),
      scan_(scanner_.scan(nullptr)) {
  seconds_.read = clock_.seconds();
}

template <class Sample>
Overview<Sample> Stream<Sample>::overview() const {
  return {scan_.range, scan_.patches,
          [this](const auto& visitor) { scanner_.visit(nullptr, visitor); }};
}

/// Reads the group again if cleaning changes what the solver goes by.
template <class Sample>
WholeImage Stream<Sample>::cleaned_image(const Recipe& recipe) {
  const Problem& problem = recipe.problem;
  const bool has_holes = problem.skip_nodata ? scan_.range.has_infinite : scan_.range.has_unknown();
  const bool needs_range =
      !problem.psf && (has_holes || !facts_of(problem.fidelity).strongly_convex);
  if ((recipe.hot_pixels > 0 && needs_range) || recipe.padding ||
      recipe.saturation.value_or(INFINITY) <= scan_.range.high) {
    const Stopwatch clock;
    const Scan cleaned = scanner_.scan(&recipe);
    scan_.range = cleaned.range;
    scan_.patches = cleaned.patches;
    scan_.hole_side = cleaned.hole_side;
    seconds_.read += clock.seconds();
  }
  const Range bulk = bulk_of(std::exchange(scan_.patches, {}));
  const double width = problem.range.high - problem.range.low;
  return {scan_.range,
          {problem.range.low + width * bulk.low, problem.range.low + width * bulk.high}};
}

template <class Sample>
std::optional<Totals> Stream<Sample>::run(const Recipe& recipe, State& state, Listener& listener) {
  const Problem problem =
      context_.settings.mixes ? context_.input.largest_problem(group_) : recipe.problem;
  const bool fits = memory_.fits(group_, problem);
  if (fits && !state.may_have_blocks(context_.input.number_of(group_))) return {};
  const bool is_joint = context_.settings.is_joint();
  const bool has_filled = has_holes(context_.settings, scan_.range);
  const WholeImage whole_image = cleaned_image(recipe);
  const Options options = options_for(context_.settings, recipe);
  const Workload work{group_, problem, options, std::is_same_v<Sample, double>,
                      context_.settings.solved_channels(group_)};
  const StreamedSolve solve{ranks_, context_, state, work, recipe, scan_};
  const auto try_first = [&](int pass, const BlockGrid& grid) {
    return solve_block({solve, listener, whole_image, pass, grid}, 0, false);
  };
  std::optional<FinishedBlocks> earlier = finished_blocks(solve, try_first, listener);
  if (fits && !earlier) return {};

  std::optional<Totals> totals;
  for (int pass = earlier ? earlier->pass : 0;
       pass < most_passes && (!totals || totals->stopped_by_memory > 0); ++pass) {
    const Halo halo =
        halo_for(group_.size, problem, scan_.hole_side, std::int64_t{1} << pass, is_joint);
    const std::optional<BlockGrid> grid =
        earlier ? earlier->grid : BlockGrid::within(memory_.budget(), work, halo);
    if (!grid && pass > 0) break;
    if (!grid) {
      memory_.require_whole(group_, problem, BlockGrid::least_bytes(work, halo),
                            fmt::format("blocks must span its holes, of {} pixels or more across; "
                                        "--skip-nodata leaves no-data unfilled",
                                        scan_.hole_side));
      return {};
    }
    if (!earlier) state.record({solve.opening_record(pass, *grid)});
    listener.say(fmt::format("{} in {} blocks",
                             pass == 0 ? "Streaming" : "The halos were too narrow; streaming again",
                             grid->count()));
    const BlockOutcome all = run_pass({solve, listener, whole_image, pass, *grid},
                                      earlier ? earlier->outcomes : std::vector<BlockOutcome>{});
    earlier.reset();
    totals = verdict_on(all, !problem.psf && !is_joint, options);
    Totals spent;
    spent.seconds = std::exchange(seconds_, {});
    totals->add(spent);
    seconds_ = totals->seconds;
  }
  totals.value().has_filled = has_filled;
  return totals;
}

template <class Sample>
BlockOutcome Stream<Sample>::run_pass(const Pass& pass, const std::vector<BlockOutcome>& finished) {
  const BlockGrid& grid = pass.grid;
  State& state = pass.solve.state;
  const FaceFiles files = pass.solve.face_files(pass.number, grid);
  BlockOutcome all;
  for (const BlockOutcome& outcome : finished) all.add(outcome);
  const auto first = static_cast<std::int64_t>(finished.size());
  const Stopwatch clock;
  for (std::int64_t number = first; number < grid.count(); ++number) {
    const BlockOutcome outcome = solve_block(pass, number, true);
    all.add(outcome);
    const Stopwatch saving;
    if (state.outlasts_job()) {
      context_.sink.sync(ranks_);
      state.record({pass.solve.block_record(pass.number, grid, number, outcome)});
    }
    files.remove(number - grid.reach());
    all.totals.seconds.write += saving.seconds();
    const double seconds_each = clock.seconds() / static_cast<double>(number + 1 - first);
    pass.listener.observe({static_cast<std::size_t>(pass.solve.number()),
                           context_.input.groups().size(), Progress{0, 0, clock_.seconds()},
                           number + 1, grid.count(),
                           seconds_each * static_cast<double>(grid.count() - number - 1)});
    pass.listener.stop_if_cancelled(ranks_);
  }
  for (std::int64_t left = 1; left <= grid.reach(); ++left) files.remove(grid.count() - left);
  return all;
}

template <class Sample>
BlockOutcome Stream<Sample>::solve_block(const Pass& pass, std::int64_t number, bool keeps_result) {
  const Recipe& recipe = pass.solve.recipe;
  const Problem& problem = recipe.problem;
  const Box core = pass.grid.core(number);
  const Box region = pass.grid.region(number);
  Options options = pass.solve.work.options_for(extent(region));
  if (!problem.psf && !context_.settings.is_joint()) {
    options.tolerance = options.tolerance.value_or(default_tolerance) *
                        std::pow(share_of_tolerance, 1 + 2 * pass.number);
  }
  options.observer = [&](const Progress& now) { pass.listener.stop_if_cancelled(ranks_, now); };
  const Box part = working_part(ranks_, extent(region), group_.channels, problem, options);

  Pipeline<Sample> pipeline(ranks_, context_, group_);
  Image<Sample> image = read_box(ranks_, context_, group_, recipe, region, part, core, pipeline);
  forget_unseen(image, region, pass.grid);
  const FaceFiles files = pass.solve.face_files(pass.number, pass.grid);
  BlockFaces<Sample> faces(files, number);
  BlockOutcome outcome;
  ImageBlock<Sample> block;
  block.whole = pass.whole;
  block.scratch_bytes = scratch_share * memory_.budget();
  block.join = [&](Image<Sample>& own) {
    outcome.disagreement = faces.join(own, pass.whole.range);
  };
  faces.enter(part, block);
  Result<Sample> result = pipeline.solve(recipe, std::move(image), options,
                                         moved(core, region.begin, -1), values_checked, &block);
  outcome.totals = pipeline.totals;
  outcome.account = block.account;
  outcome.energy =
      block.account.energy_unit * (block.account.sums.regularizer + block.account.sums.data);
  if (!keeps_result) return outcome;
  faces.leave(result.image, block);
  pipeline.charge(&Totals::Seconds::solve);

  // Whole rows of the core go to the sink in the fewest pieces.
  const Box rows = moved(band_of_rows(extent(core), ranks_.rank(), ranks_.size()), core.begin, 1);
  image = redistribute(ranks_, std::move(result.image), moved(rows, region.begin, -1));
  image.size = group_.size;
  image.part = rows;
  if (pass.whole.range.has_unknown() || recipe.padding || context_.reference != nullptr)
    pipeline.reread(recipe, rows);
  pipeline.write(recipe, image);

  outcome.totals = pipeline.totals;
  return outcome;
}

template class Stream<float>;
template class Stream<double>;

}  // namespace vartile::job

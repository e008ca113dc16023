#include "job/stream/stream.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "model/model.hpp"
#include "parallel/redistribute.hpp"
#include "solver/minimize.hpp"

namespace vartile::job {
namespace {

constexpr int most_passes = 3;
/// Blocks stop at this share of the tolerance, which leaves the rest for their seams.
constexpr double share_of_tolerance = 0.8;
/// See Disagreement::ratio. Under a blur, nothing else tells whether the halos were wide enough.
constexpr double most_disagreement = 0.1;
/// Of the budget, for the threads' scratch arrays.
constexpr double scratch_share = 0.08;
constexpr std::int64_t values_checked = 1 << 15;

/// Of all that the blocks depend on beside the flags.
std::uint64_t digest_of(const Scan& scan, const Recipe& recipe, std::int64_t solve) {
  const Problem& problem = recipe.problem;
  std::string text =
      fmt::format("{} {} {} {} {} {}", scan.digest, solve, problem.alpha.value(),
                  fmt::join(problem.spacing, " "), problem.range.low, problem.range.high);
  if (problem.psf) {
    const std::vector<double>& weights = problem.psf->weights();
    text.append(reinterpret_cast<const char*>(weights.data()), weights.size() * sizeof(double));
  }
  return std::hash<std::string>()(text);
}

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

/// The tally of one solve, from that of its blocks.
Tally verdict_on(const BlockOutcome& all, const Problem& problem, const Options& options) {
  const double tolerance = options.tolerance.value_or(default_tolerance);
  Tally tally = all.tally;
  tally.blocks = std::exchange(tally.solves, 1);
  tally.energy = all.energy;
  tally.excess.reset();
  bool is_close = all.disagreement.ratio() <= most_disagreement;
  bool has_converged = is_close && tally.converged();
  if (!problem.psf) {
    const double epsilon = options.precision == Precision::float32
                               ? std::numeric_limits<float>::epsilon()
                               : std::numeric_limits<double>::epsilon();
    const Certificate certificate = certify(all.account.sums, all.account.kind, epsilon);
    if (certificate.gap) tally.excess = *certificate.gap * std::abs(tally.energy);
    has_converged = is_close =
        certificate.gap.value_or(certificate.estimate) <= tolerance && tolerance > 0;
  }
  tally.stopped_by_iterations = !has_converged && tally.stopped_by_iterations > 0 ? 1 : 0;
  tally.stopped_by_precision = !has_converged && tally.stopped_by_precision > 0 ? 1 : 0;
  tally.stopped_by_memory = !is_close && tally.converged() && tolerance > 0 ? 1 : 0;
  return tally;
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
std::optional<Tally> Stream<Sample>::run(const Recipe& recipe, State& state, Listener& listener,
                                         std::int64_t solve) {
  const Problem& problem = recipe.problem;
  if (memory_.fits(group_, problem)) return {};
  const bool has_filled = has_holes(context_.settings, scan_.range);
  const WholeImage whole_image = cleaned_image(recipe);
  const Options asked = options_for(context_.settings, recipe);
  Options options = asked;
  const Workload work{group_, problem, options, std::is_same_v<Sample, double>};

  std::optional<Tally> tally;
  for (int pass = 0; pass < most_passes && (!tally || tally->stopped_by_memory > 0); ++pass) {
    const Halo halo = halo_for(group_.size, problem, scan_.hole_side, std::int64_t{1} << pass);
    const std::optional<BlockGrid> grid = BlockGrid::within(memory_.budget(), work, halo);
    if (!grid && pass > 0) break;
    if (!grid) {
      memory_.require_whole(group_, problem, BlockGrid::least_bytes(work, halo),
                            fmt::format("blocks must span its holes, of {} pixels or more across; "
                                        "--skip-nodata leaves no-data unfilled",
                                        scan_.hole_side));
      return {};
    }
    if (pass == 0) state.expect(digest_of(scan_, recipe, solve));
    listener.say(fmt::format("{} in {} blocks",
                             pass == 0 ? "Streaming" : "The halos were too narrow; streaming again",
                             grid->count()));
    if (!problem.psf)
      options.tolerance =
          asked.tolerance.value_or(default_tolerance) * std::pow(share_of_tolerance, 1 + 2 * pass);
    const BlockOutcome all = run_pass(
        {recipe, work, *grid, whole_image, fmt::format("{}-{}", solve, pass)}, state, listener);
    tally = verdict_on(all, problem, asked);
    Tally spent;
    spent.seconds = std::exchange(seconds_, {});
    tally->add(spent);
    seconds_ = tally->seconds;
  }
  tally.value().has_filled = has_filled;
  return tally;
}

template <class Sample>
BlockOutcome Stream<Sample>::run_pass(const Pass& pass, State& state, Listener& listener) {
  const Problem& problem = pass.recipe.problem;
  const BlockGrid& grid = pass.grid;
  const int components =
      problem.psf ? 0 : components_of(model_for(group_.size, 1, problem, Precision::float32));
  Frontier<Sample> frontier(ranks_, state, grid, pass.name, group_.channels, components);
  BlockOutcome all;
  std::int64_t solved = 0;
  const Stopwatch clock;
  for (std::int64_t number = 0; number < grid.count(); ++number) {
    if (const std::optional<State::Entry> entry = state.recall()) {
      all.add(BlockOutcome::of(*entry));
      continue;
    }
    const BlockOutcome outcome = solve_block(pass, frontier, number);
    all.add(outcome);
    const Stopwatch saving;
    if (state.outlasts_job()) context_.sink.sync(ranks_);
    state.record(outcome.entry());
    frontier.forget(number - grid.reach());
    all.tally.seconds.write += saving.seconds();
    const double seconds_each = clock.seconds() / static_cast<double>(++solved);
    listener.observe_blocks(number + 1, grid.count(),
                            seconds_each * static_cast<double>(grid.count() - number - 1));
  }
  for (std::int64_t left = 1; left <= grid.reach(); ++left) frontier.forget(grid.count() - left);
  return all;
}

template <class Sample>
BlockOutcome Stream<Sample>::solve_block(const Pass& pass, Frontier<Sample>& frontier,
                                         std::int64_t number) {
  const Problem& problem = pass.recipe.problem;
  const Box core = pass.grid.core(number);
  const Box region = pass.grid.region(number);
  const Options options = pass.work.options_for(extent(region));
  const Box part = working_part(ranks_, extent(region), group_.channels, problem, options);

  Treatment<Sample> treatment(ranks_, context_, group_);
  Image<Sample> image =
      read_box(ranks_, context_, group_, pass.recipe, region, part, core, treatment);
  forget_unseen(image, region, pass.grid);
  BlockOutcome outcome;
  ImageBlock<Sample> block;
  block.whole = pass.whole;
  block.scratch_bytes = scratch_share * memory_.budget();
  block.join = [&](Image<Sample>& own) {
    outcome.disagreement = frontier.join(own, pass.whole.range);
  };
  frontier.enter(number, part, block);
  Result<Sample> result = treatment.solve(pass.recipe, std::move(image), options,
                                          moved(core, region.begin, -1), values_checked, &block);
  frontier.leave(result.image, block);
  treatment.charge(&Tally::Seconds::solve);

  // Whole rows of the core go to the sink in the fewest pieces.
  const Box rows = moved(band_of_rows(extent(core), ranks_.rank(), ranks_.size()), core.begin, 1);
  image = redistribute(ranks_, std::move(result.image), moved(rows, region.begin, -1));
  image.size = group_.size;
  image.part = rows;
  if (pass.whole.range.has_unknown() || pass.recipe.padding || context_.reference != nullptr)
    treatment.reread(pass.recipe, rows);
  treatment.write(pass.recipe, image);

  outcome.tally = treatment.tally;
  outcome.account = block.account;
  outcome.energy =
      block.account.energy_unit * (block.account.sums.regularizer + block.account.sums.data);
  return outcome;
}

template class Stream<float>;
template class Stream<double>;

}  // namespace vartile::job

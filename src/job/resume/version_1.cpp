#include "job/resume/version_1.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "job/planes.hpp"
#include "job/resume/records.hpp"
#include "parallel/total.hpp"

namespace vartile::job {
namespace {

std::uint64_t digest_of(const StreamedSolve& solve) {
  const Problem& problem = solve.recipe.problem;
  std::string text =
      fmt::format("{} {} {} {} {} {}", solve.scan.digest, solve.number(), problem.alpha.value(),
                  fmt::join(problem.spacing, " "), problem.range.low, problem.range.high);
  if (problem.psf) {
    const std::vector<double>& weights = problem.psf->weights();
    text.append(reinterpret_cast<const char*>(weights.data()), weights.size() * sizeof(double));
  }
  return std::hash<std::string>()(text);
}

/// Whether the files of faces have the numbers and sizes that these blocks would have left.
bool left_these_faces(const StreamedSolve& solve, const FinishedBlocks& blocks) {
  const FaceFiles files = solve.face_files(blocks.pass, blocks.grid);
  const auto count = static_cast<std::int64_t>(blocks.outcomes.size());
  if (count > blocks.grid.count() || files.size(count + 1)) return false;
  for (std::int64_t block = std::max<std::int64_t>(count - blocks.grid.reach(), 0); block < count;
       ++block) {
    const std::optional<std::uint64_t> size = files.size(block);
    if (size ? *size != files.expected_size(block) : files.is_needed(block, count)) return false;
  }
  return true;
}

/// The memory decided only how far the image was cut, in a sequence that follows from its size.
std::vector<FinishedBlocks> possible_grids(const StreamedSolve& solve, const State::OldSolve& old) {
  std::vector<BlockOutcome> all;
  for (const std::vector<double>& block : old.blocks)
    all.push_back(outcome_in({{"outcome", block}}));
  // The first block of a pass overlaps no earlier one; but nor does one amid no-data.
  const auto is_first = [](const BlockOutcome& block) { return block.disagreement.pixels == 0; };
  const auto last_first = std::find_if(all.rbegin(), all.rend(), is_first);
  const auto last_pass = std::count_if(all.begin(), all.end(), is_first) - 1;

  std::vector<FinishedBlocks> found;
  const auto consider = [&](int pass, const std::vector<BlockOutcome>& outcomes) {
    const Halo halo = halo_for(solve.work.group.size, solve.recipe.problem, solve.scan.hole_side,
                               std::int64_t{1} << pass);
    for (const BlockGrid& grid : BlockGrid::coarse_to_fine(solve.work, halo)) {
      FinishedBlocks blocks{pass, grid, outcomes};
      if (left_these_faces(solve, blocks)) found.push_back(std::move(blocks));
    }
  };
  if (last_pass > 0 && last_pass < most_passes)
    consider(static_cast<int>(last_pass), {std::prev(last_first.base()), all.end()});
  if (found.empty()) consider(0, all);
  return found;
}

/// Two solves of one problem on one block agree within the tolerance.
bool agree(const BlockOutcome& old, const BlockOutcome& now, const Options& options) {
  const kernels::Sums& sums = old.account.sums;
  const double scale = old.account.energy_unit * (std::abs(sums.regularizer) + std::abs(sums.data));
  const double tolerance = std::max(options.tolerance.value_or(0), default_tolerance);
  return old.totals.hot_pixels == now.totals.hot_pixels &&
         old.totals.saturated_pixels == now.totals.saturated_pixels &&
         std::abs(old.energy - now.energy) <= tolerance * scale;
}

/// What the sink holds of a block.
struct Stored {
  double magnitude = 0;
  double magnitude_where_known = 0;  ///< in the input
  double region_pixels = 0;
  double longest_blank = 0;  ///< of the runs of 0 or NaN in a row, where the input has a value
};

Stored stored_in(const StreamedSolve& solve, const Box& rows) {
  const io::Group& group = solve.work.group;
  Stored mine;
  solve.ranks.together([&] {
    for_each_piece(rows, pixels_in_a_piece / group.channels, [&](const Box& piece) {
      const std::vector<double> output = solve.context.sink.read_back(group, piece).values;
      const auto input = solve.context.input.file().read_alone<double>(group, piece).values;
      double blank = 0;
      for (std::size_t i = 0; i < output.size(); ++i) {
        const double magnitude = std::isfinite(output[i]) ? std::abs(output[i]) : 0;
        mine.magnitude += magnitude;
        mine.magnitude_where_known += std::isfinite(input[i]) ? magnitude : 0;
        mine.region_pixels += output[i] > 0.5 ? 1 : 0;
        if (magnitude > 0 || i % extent(piece)[2] == 0) blank = 0;
        if (magnitude == 0 && std::isfinite(input[i]) && input[i] != 0) ++blank;
        mine.longest_blank = std::max(mine.longest_blank, blank);
      }
    });
  });
  Stored all;
  for (const Stored& part : solve.ranks.gather_one(mine)) {
    all = {all.magnitude + part.magnitude, all.magnitude_where_known + part.magnitude_where_known,
           all.region_pixels + part.region_pixels, std::max(all.longest_blank, part.longest_blank)};
  }
  return all;
}

/// The journal has the sum of an integer output, and the area of a region. Of other floats it tells
/// nothing, so they can only be searched for gaps.
bool is_stored(const StreamedSolve& solve, const Box& core, const Totals& totals) {
  const std::optional<Box> rows = solve.context.sink.rows_to_read(core);
  if (!rows) return false;
  const Stored stored = stored_in(solve, *rows);
  if (solve.context.settings.task == Task::segment)
    return stored.region_pixels == static_cast<double>(totals.region_counts.inside[1]);
  const double sum = totals.clamping.kept;
  if (totals.clamping.pixels > 0)
    return stored.magnitude == sum || stored.magnitude_where_known == sum;
  const Problem& problem = solve.recipe.problem;
  const bool may_reach_zero = problem.bounds.low == 0 || problem.bounds.high == 0 ||
                              (problem.fidelity == Fidelity::poisson && problem.offset == 0);
  return stored.longest_blank < (may_reach_zero ? static_cast<double>(extent(core)[2]) : 2);
}

}  // namespace

std::optional<FinishedBlocks> recover_version_1(const StreamedSolve& solve,
                                                const FirstBlockTrial& try_first,
                                                std::string& fault) {
  const Settings& settings = solve.context.settings;
  const std::vector<State::OldSolve>& earlier = solve.state.old_solves();
  const auto old = std::find_if(
      earlier.begin(), earlier.end(),
      [digest = digest_of(solve)](const State::OldSolve& other) { return other.digest == digest; });
  if (old == earlier.end()) {
    if (solve.number() >= static_cast<std::int64_t>(earlier.size())) return {};
    const bool has_choices =
        needs_pixels(settings, solve.context.input, solve.work.group) || settings.mend_psf;
    if (!has_choices && solve.context.input.groups().size() == 1)
      solve.state.refuse("is from another input");
    fault = "are from other pixels, or from a release that chose other parameters";
    return {};
  }
  if (old->blocks.empty()) return {};

  const std::vector<FinishedBlocks> grids = possible_grids(solve, *old);
  fault = "are from a release that did not record their grid, which their faces do not show";
  if (grids.size() != 1) return {};
  const FinishedBlocks& found = grids[0];
  fault = "are missing or have changed in the output";
  for (std::size_t block = 0; block < found.outcomes.size(); ++block) {
    if (!is_stored(solve, found.grid.core(block), found.outcomes[block].totals)) return {};
  }
  // That release knew no padding.
  fault = "are from a release that chose another model";
  if (solve.recipe.padding ||
      !agree(found.outcomes[0], try_first(found.pass, found.grid), solve.work.options))
    return {};
  fault.clear();
  return found;
}

}  // namespace vartile::job

#include "job/resume/records.hpp"

#include <algorithm>
#include <cmath>
#include <string_view>

#include "job/planes.hpp"

namespace vartile::job {
namespace {

using Numbers = std::vector<double>;

std::uint64_t hash_of(const double* values, std::size_t count) {
  return std::hash<std::string_view>()(
      {reinterpret_cast<const char*>(values), count * sizeof(double)});
}

template <class Value>
void put(const Value& value, Numbers& numbers) {
  numbers.push_back(static_cast<double>(value));
}

void put(const std::optional<double>& value, Numbers& numbers) {
  if (value) numbers.push_back(*value);
}

/// Numbers that an earlier version did not have yet are 0.
template <class Value>
void take(const Numbers& numbers, std::size_t index, Value& value) {
  value = static_cast<Value>(index < numbers.size() ? numbers[index] : 0);
}

void take(const Numbers& numbers, std::size_t index, std::optional<double>& value) {
  value = index < numbers.size() ? std::optional(numbers[index]) : std::nullopt;
}

auto writer_of(Record& record) {
  return [&record](const char* name, const auto&... values) { (put(values, record[name]), ...); };
}

auto reader_of(const Record& record) {
  return [&record](const char* name, auto&... values) {
    const auto found = record.find(name);
    const Numbers numbers = found == record.end() ? Numbers{} : found->second;
    std::size_t index = 0;
    (take(numbers, index++, values), ...);
  };
}

// The names, and the order within each, are the state's format.

template <class AnyRecipe, class Use>
void for_each_choice(AnyRecipe& recipe, const Use& use) {
  // A new member of Recipe stops this from compiling, until it has its line here or in
  // `choices_in`.
  auto& [problem, hot_pixels, findings, saturation, padding, tolerance, mixing, components,
         hot_pixels_of_channels, levels, illumination] = recipe;
  use("model", problem.regularizer, problem.fidelity, problem.boundary, problem.skip_nodata);
  use("alpha", problem.alpha);
  use("c1", problem.c1);
  use("c2", problem.c2);
  use("range", problem.range.low, problem.range.high);
  use("spacing", problem.spacing[0], problem.spacing[1], problem.spacing[2]);
  use("offset", problem.offset);
  use("bounds", problem.bounds.low, problem.bounds.high);
  use("hot_pixels", hot_pixels);
  use("saturation", saturation);
  use("padding", padding);
  use("tol", tolerance);
}

template <class Counts, class AnyHalo, class Use>
void for_each_extent(Counts& counts, AnyHalo& halo, const Use& use) {
  const auto along_axes = [&](const char* name, auto& size) {
    use(name, size[0], size[1], size[2]);
  };
  along_axes("blocks", counts);
  along_axes("before", halo.before);
  along_axes("after", halo.after);
  along_axes("blend", halo.blend);
  along_axes("unseen", halo.unseen);
}

template <class Outcome, class Use>
void for_each_figure(Outcome& outcome, const Use& use) {
  auto& totals = outcome.totals;
  auto& sums = outcome.account.sums;
  auto& clamping = totals.clamping;
  auto& check = totals.check;
  // All that a block has in version 1.
  use("outcome", totals.solves, totals.stopped_by_iterations, totals.stopped_by_precision,
      totals.outer_iterations, totals.inner_iterations, totals.grid[0], totals.grid[1],
      totals.grid[2], totals.hot_pixels, totals.saturated_pixels, totals.region_counts.inside[1],
      totals.input_error.sum, totals.input_error.pixels, totals.output_error.sum,
      totals.output_error.pixels, clamping.pixels, clamping.clamped, clamping.kept, clamping.cut,
      sums.regularizer, sums.data, sums.pairing, sums.data_gap, sums.violation,
      outcome.account.energy_unit, outcome.account.kind, outcome.energy,
      outcome.disagreement.pixels, outcome.disagreement.sum, outcome.disagreement.squares,
      outcome.disagreement.squared_differences);
  use("rounding", clamping.light, clamping.rounded_away);
  use("check", check.light, check.lost_light, check.fine.removed, check.fine.of_noise,
      check.coarse.removed, check.coarse.of_noise);
  use("outside", totals.region_counts.outside);
  std::apply(
      [&](auto& /*dark*/, auto& /*in_version_1*/, auto&... further) { use("regions", further...); },
      totals.region_counts.inside);
  use("energy", totals.energy, totals.excess);
  use("unknown", totals.has_filled, totals.sentinel);
}

Record choices_in(const Recipe& recipe) {
  Record record{{"psf", {}}};
  for_each_choice(recipe, writer_of(record));
  if (const std::optional<Psf>& psf = recipe.problem.psf)
    record["psf"] = {as_number(hash_of(psf->weights().data(), psf->weights().size()))};
  if (!recipe.levels.empty()) record["levels"] = recipe.levels;
  if (recipe.illumination) record["illumination"] = recipe.illumination->numbers();
  if (recipe.mixing) {
    Numbers numbers = recipe.mixing->basis();
    numbers.insert(numbers.end(), recipe.hot_pixels_of_channels.begin(),
                   recipe.hot_pixels_of_channels.end());
    for (const Recipe& component : recipe.components) {
      put(component.problem.regularizer, numbers);
      put(component.problem.alpha, numbers);
    }
    record["mixing"] = {as_number(hash_of(numbers.data(), numbers.size()))};
  }
  return record;
}

}  // namespace

Record opening_record(std::int64_t solve, double input, const Recipe& recipe) {
  Record record = choices_in(recipe);
  writer_of(record)("solve", solve);
  writer_of(record)("input", input);
  return record;
}

bool has_recipe(const Record& opening, const Recipe& recipe) {
  const Record choices = choices_in(recipe);
  return std::includes(opening.begin(), opening.end(), choices.begin(), choices.end());
}

void adopt_choices(const Record& opening, Recipe& recipe) {
  const double own_distance = recipe.problem.spacing[0];
  for_each_choice(recipe, reader_of(opening));
  if (recipe.findings && recipe.problem.spacing[0] != own_distance)
    recipe.findings->slice_distance = recipe.problem.spacing[0];
}

void put_grid(int pass, const BlockGrid& grid, Record& opening) {
  writer_of(opening)("pass", pass);
  for_each_extent(grid.counts(), grid.halo(), writer_of(opening));
}

BlockGrid grid_in(const Record& opening, const Index3& image_size) {
  Index3 counts{};
  Halo halo{};
  for_each_extent(counts, halo, reader_of(opening));
  return {image_size, counts, halo};
}

void put_outcome(const BlockOutcome& outcome, Record& record) {
  for_each_figure(outcome, writer_of(record));
}

BlockOutcome outcome_in(const Record& record) {
  BlockOutcome outcome;
  for_each_figure(outcome, reader_of(record));
  return outcome;
}

double checksum_of(const Communicator& ranks, const io::Group& group, const Box& rows,
                   const std::function<Image<double>(const Box&)>& read) {
  std::uint64_t mine = 0;
  ranks.together([&] {
    for_each_piece(rows, pixels_in_a_piece / group.channels, [&](const Box& piece) {
      const std::vector<double> values = read(piece).values;
      const double* next = values.data();
      for (int channel = 0; channel < group.channels; ++channel) {
        for_each_row(piece, [&](const Index3& row) {
          const std::uint64_t place =
              channel * volume(group.size) + offset_in(whole(group.size), row);
          mine += hash_of(next, extent(piece)[2]) * (2 * place + 1);
          next += extent(piece)[2];
        });
      }
    });
  });
  std::uint64_t all = 0;
  for (const std::uint64_t share : ranks.gather_one(mine)) all += share;
  return as_number(all);
}

double stored_checksum(const Communicator& ranks, const Sink& sink, const io::Group& group,
                       const Box& box) {
  const std::optional<Box> rows = sink.rows_to_read(box);
  if (!rows) return NAN;
  return checksum_of(ranks, group, *rows,
                     [&](const Box& piece) { return sink.read_back(group, piece); });
}

}  // namespace vartile::job

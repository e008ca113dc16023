#include "job/stream/block_outcome.hpp"

namespace vartile::job {
namespace {

template <class Outcome, class Use>
void for_each_number(Outcome& outcome, const Use& use) {
  const auto all = [&](auto&... numbers) { (use(numbers), ...); };
  auto& tally = outcome.tally;
  auto& sums = outcome.account.sums;
  all(tally.solves, tally.stopped_by_iterations, tally.stopped_by_precision, tally.outer_iterations,
      tally.inner_iterations, tally.grid[0], tally.grid[1], tally.grid[2], tally.hot_pixels,
      tally.saturated_pixels, tally.region_pixels);
  all(tally.input_error.sum, tally.input_error.pixels, tally.output_error.sum,
      tally.output_error.pixels);
  all(tally.clamping.pixels, tally.clamping.clamped, tally.clamping.kept, tally.clamping.cut);
  all(sums.regularizer, sums.data, sums.pairing, sums.data_gap, sums.escape,
      outcome.account.energy_unit, outcome.account.kind, outcome.energy);
  all(outcome.disagreement.pixels, outcome.disagreement.sum, outcome.disagreement.squares,
      outcome.disagreement.squared_differences);
  // Since version 2:
  auto& check = tally.check;
  all(tally.clamping.light, tally.clamping.rounded_away, check.light, check.lost_light,
      check.fine.removed, check.fine.of_noise, check.coarse.removed, check.coarse.of_noise);
}

}  // namespace

void BlockOutcome::add(const BlockOutcome& more) {
  tally.add(more.tally);
  accumulate(account.sums, more.account.sums);
  account.energy_unit = more.account.energy_unit;
  account.kind = more.account.kind;
  energy += more.energy;
  disagreement.add(more.disagreement);
}

State::Entry BlockOutcome::entry() const {
  State::Entry numbers;
  for_each_number(*this, [&](auto number) { numbers.push_back(static_cast<double>(number)); });
  return numbers;
}

BlockOutcome BlockOutcome::of(State::Entry entry) {
  constexpr std::size_t numbers_in_version_1 = 31;
  BlockOutcome outcome;
  if (entry.size() == numbers_in_version_1) entry.resize(outcome.entry().size());
  if (entry.size() != outcome.entry().size())
    throw InputError(
        "cannot resume: the state's journal is damaged; leave out --resume to start anew");
  auto next = entry.begin();
  for_each_number(outcome, [&](auto& number) {
    number = static_cast<std::remove_reference_t<decltype(number)>>(*next++);
  });
  return outcome;
}

}  // namespace vartile::job

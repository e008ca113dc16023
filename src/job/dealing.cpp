#include "job/dealing.hpp"

#include <algorithm>
#include <atomic>
#include <exception>
#include <thread>

#include "kernels/backend.hpp"
#include "parallel/total.hpp"

namespace vartile::job {
namespace {

template <class Sample>
Tally treat_alone(const Context& context, const io::Group& group, const Recipe& recipe) {
  const Communicator alone;
  Treatment<Sample> treatment(alone, context, group);
  treatment.solve_whole(recipe, treatment.read_whole());
  return treatment.tally;
}

/// This rank's groups from `first` to `end`.
std::vector<Tally> treat_on_threads(const Context& context, const std::vector<Recipe>& recipes,
                                    std::size_t first, std::size_t end,
                                    const std::function<void(std::size_t, const Tally&)>& observe) {
  std::vector<Tally> tallies(end - first);
  std::vector<std::exception_ptr> failures(tallies.size());
  std::atomic<bool> failed = false;
  const std::thread::id caller = std::this_thread::get_id();
  kernels::for_each_job(static_cast<std::int64_t>(tallies.size()), [&](std::int64_t k) {
    if (failed) return;
    try {
      const io::Group& group = context.input.groups()[first + k];
      const auto treat =
          context.input.needs_double(group) ? treat_alone<double> : treat_alone<float>;
      tallies[k] = treat(context, group, recipes[group.logical_channel]);
      if (std::this_thread::get_id() == caller) observe(k, tallies[k]);
    } catch (const std::exception&) {
      failures[k] = std::current_exception();
      failed = true;
    }
  });
  for (const std::exception_ptr& failure : failures) {
    if (failure) std::rethrow_exception(failure);
  }
  return tallies;
}

}  // namespace

bool suits_dealing(const Communicator& ranks, const Context& context, const MemoryPlan& memory) {
  constexpr std::int64_t most_pixels = 1 << 19;
  constexpr std::int64_t fewest_for_a_worker = 4;
  const std::vector<io::Group>& groups = context.input.groups();
  const auto pixels = [](const io::Group& group) { return volume(group.size) * group.channels; };
  const io::Group& largest =
      *std::max_element(groups.begin(), groups.end(),
                        [&](const auto& a, const auto& b) { return pixels(a) < pixels(b); });
  const std::int64_t workers = total_of(ranks, kernels::host_workers());
  return workers > 1 && static_cast<std::int64_t>(groups.size()) >= fewest_for_a_worker * workers &&
         pixels(largest) <= most_pixels && !context.settings.per_plane &&
         !context.settings.options.measure_every_iteration &&
         (ranks.size() == 1 || context.sink.takes_groups_apart()) && !memory.may_stream() &&
         memory.fits(largest, context.input.largest_problem(largest),
                     static_cast<int>(workers / ranks.size()) + 1);
}

void deal_groups(const Communicator& ranks, const Context& context,
                 const std::vector<Recipe>& recipes, Listener& listener,
                 const std::function<void(const io::Group&, const Tally&)>& count) {
  // Ranks wait for each other after each round, and hold all its tallies.
  constexpr std::size_t groups_in_a_round = 1 << 15;
  const std::vector<io::Group>& groups = context.input.groups();
  for (std::size_t start = 0; start < groups.size(); start += groups_in_a_round) {
    const std::size_t size = std::min(groups_in_a_round, groups.size() - start);
    const auto first_of = [&](int rank) { return start + size * rank / ranks.size(); };
    const Stopwatch clock;
    std::vector<Tally> tallies;
    ranks.together([&] {
      tallies =
          treat_on_threads(context, recipes, first_of(ranks.rank()), first_of(ranks.rank() + 1),
                           [&](std::size_t done, const Tally& last) {
                             listener.observe(start + done * ranks.size(), groups.size(),
                                              {last.outer_iterations, last.inner_iterations,
                                               last.seconds.solve, last.energy, last.gap()});
                           });
    });
    tallies = ranks.gather(tallies);

    // The phases ran side by side, so they share the time that has passed.
    double busy = 0;
    for (const Tally& tally : tallies)
      busy += tally.seconds.read + tally.seconds.solve + tally.seconds.write;
    const double share = clock.seconds() / busy;
    for (std::size_t k = 0; k < size; ++k) {
      Tally::Seconds& seconds = tallies[k].seconds;
      seconds = {share * seconds.read, share * seconds.solve, 0, share * seconds.exchange,
                 share * seconds.write};
      count(groups[start + k], tallies[k]);
    }
  }
}

}  // namespace vartile::job

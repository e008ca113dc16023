#include "job/dealing.hpp"

#include <algorithm>
#include <exception>
#include <mutex>
#include <thread>

#include "kernels/backend.hpp"
#include "parallel/total.hpp"
#include "parallel/work_queue.hpp"

namespace vartile::job {
namespace {

template <class Sample>
Tally treat_alone(const Context& context, const io::Group& group, const Recipe& recipe) {
  const Communicator alone;
  Treatment<Sample> treatment(alone, context, group);
  treatment.solve_whole(recipe, treatment.read_whole());
  return treatment.tally;
}

struct Treated {
  std::int64_t group;
  Tally tally;
};

/// The groups that this rank's threads get from the queue.
std::vector<Treated> treat_on_threads(const Context& context, const std::vector<Recipe>& recipes,
                                      WorkQueue& queue,
                                      const std::function<void(const Treated&)>& observe) {
  std::vector<Treated> all;
  std::exception_ptr failure;
  std::mutex mutex;
  const std::thread::id caller = std::this_thread::get_id();
  kernels::on_each_thread([&] {
    try {
      while (const std::optional<std::int64_t> number = queue.take()) {
        const io::Group& group = context.input.groups()[*number];
        const auto treat =
            context.input.needs_double(group) ? treat_alone<double> : treat_alone<float>;
        const Treated treated{*number, treat(context, group, recipes[group.logical_channel])};
        if (std::this_thread::get_id() == caller) observe(treated);
        const std::lock_guard lock(mutex);
        all.push_back(treated);
      }
    } catch (const std::exception&) {
      queue.drain();
      const std::lock_guard lock(mutex);
      if (!failure) failure = std::current_exception();
    }
  });
  if (failure) std::rethrow_exception(failure);
  return all;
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
  constexpr std::int64_t groups_in_a_round = 1 << 15;
  const std::vector<io::Group>& groups = context.input.groups();
  const auto all = static_cast<std::int64_t>(groups.size());
  WorkQueue queue(ranks);
  for (std::int64_t start = 0; start < all; start += groups_in_a_round) {
    queue.fill(start, std::min(start + groups_in_a_round, all));
    const Stopwatch clock;
    std::vector<Treated> round;
    ranks.together([&] {
      round = treat_on_threads(context, recipes, queue, [&](const Treated& last) {
        const Tally& tally = last.tally;
        // The other nodes are about as far with their shares.
        const std::int64_t done =
            start + (last.group - start) * ranks.size() / queue.takers().size();
        listener.observe(std::min(done, all - 1), all,
                         {tally.outer_iterations, tally.inner_iterations, tally.seconds.solve,
                          tally.energy, tally.gap()});
      });
    });
    round = ranks.gather(round);
    std::sort(round.begin(), round.end(),
              [](const Treated& a, const Treated& b) { return a.group < b.group; });

    // The phases ran side by side, so they share the time that has passed.
    double busy = 0;
    for (const auto& [group, tally] : round)
      busy += tally.seconds.read + tally.seconds.solve + tally.seconds.write;
    const double share = clock.seconds() / busy;
    for (auto& [group, tally] : round) {
      Tally::Seconds& seconds = tally.seconds;
      seconds = {share * seconds.read, share * seconds.solve, 0, share * seconds.exchange,
                 share * seconds.write};
      count(groups[group], tally);
    }
  }
}

}  // namespace vartile::job

#include "job/task_farm.hpp"

#include <algorithm>
#include <exception>
#include <map>
#include <mutex>
#include <thread>

#include "kernels/backend.hpp"
#include "parallel/total.hpp"
#include "parallel/work_queue.hpp"

namespace vartile::job {
namespace {

template <class Sample>
Totals solve_alone(const Context& context, const io::Group& group, const Recipe& recipe) {
  const Communicator alone;
  Pipeline<Sample> pipeline(alone, context, group);
  pipeline.solve_whole(recipe, pipeline.read_whole());
  return pipeline.totals;
}

struct Solved {
  std::int64_t group;
  Totals totals;
  Checkpoints::Checksums checksums;
};

/// The groups that this rank's threads get from the queue, which counts through `numbers`.
std::vector<Solved> solve_on_threads(const Context& context, const std::vector<Recipe>& recipes,
                                     const Checkpoints& checkpoints,
                                     const std::vector<std::int64_t>& numbers, WorkQueue& queue,
                                     const std::function<void(const Solved&)>& observe) {
  std::vector<Solved> all;
  std::exception_ptr failure;
  std::mutex mutex;
  const std::thread::id caller = std::this_thread::get_id();
  kernels::on_each_thread([&] {
    try {
      while (const std::optional<std::int64_t> item = queue.take()) {
        const io::Group& group = context.input.groups()[numbers[*item]];
        const auto solve =
            context.input.needs_double(group) ? solve_alone<double> : solve_alone<float>;
        const Solved solved{numbers[*item], solve(context, group, recipes[group.logical_channel]),
                            checkpoints.checksums_alone(group)};
        if (std::this_thread::get_id() == caller) observe(solved);
        const std::lock_guard lock(mutex);
        all.push_back(solved);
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

bool suits_farming(const Communicator& ranks, const Context& context, const MemoryPlan& memory) {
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

void farm_out(const Communicator& ranks, const Context& context, const std::vector<Recipe>& recipes,
              Checkpoints& checkpoints, Listener& listener,
              const std::function<void(const io::Group&, const Totals&)>& count) {
  // Ranks wait for each other after each round, and hold all its totals.
  constexpr std::int64_t most_in_a_round = 1 << 15;
  constexpr std::int64_t fewest_for_a_worker = 8;
  const std::int64_t groups_in_a_round =
      std::min(std::max(checkpoints.interval(),
                        fewest_for_a_worker * total_of(ranks, kernels::host_workers())),
               most_in_a_round);
  const std::vector<io::Group>& groups = context.input.groups();
  const auto all = static_cast<std::int64_t>(groups.size());
  const auto recipe_of = [&](std::int64_t number) -> const Recipe& {
    return recipes[groups[number].logical_channel];
  };
  WorkQueue queue(ranks);
  for (std::int64_t start = 0; start < all; start += groups_in_a_round) {
    std::map<std::int64_t, Totals> round;
    std::vector<std::int64_t> open;
    for (std::int64_t number = start; number < std::min(start + groups_in_a_round, all); ++number) {
      if (const auto totals = checkpoints.recall(groups[number], recipe_of(number))) {
        round[number] = *totals;
      } else {
        open.push_back(number);
      }
    }
    queue.fill(0, static_cast<std::int64_t>(open.size()));
    const Stopwatch clock;
    std::vector<Solved> solved;
    ranks.together([&] {
      solved =
          solve_on_threads(context, recipes, checkpoints, open, queue, [&](const Solved& last) {
            const Totals& totals = last.totals;
            // The other nodes are about as far with their shares.
            const std::int64_t done =
                start + (last.group - start) * ranks.size() / queue.takers().size();
            listener.observe({static_cast<std::size_t>(std::min(done, all - 1)),
                              groups.size(),
                              {totals.outer_iterations, totals.inner_iterations,
                               totals.seconds.solve, totals.energy, totals.gap()}});
            listener.stop_if_cancelled(Communicator());
          });
    });
    solved = ranks.gather(solved);

    // The phases ran side by side, so they share the time that has passed.
    double busy = 0;
    for (const auto& [number, totals, checksums] : solved)
      busy += totals.seconds.read + totals.seconds.solve + totals.seconds.write;
    const double share = clock.seconds() / busy;
    for (auto& [number, totals, checksums] : solved) {
      Totals::Seconds& seconds = totals.seconds;
      seconds = {share * seconds.read, share * seconds.solve, 0, share * seconds.exchange,
                 share * seconds.write};
      round[number] = totals;
      checkpoints.add(groups[number], recipe_of(number), totals, checksums);
    }
    checkpoints.save();
    for (const auto& [number, totals] : round) count(groups[number], totals);
  }
}

}  // namespace vartile::job

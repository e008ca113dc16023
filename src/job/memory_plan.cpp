#include "job/memory_plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "job/memory.hpp"
#include "job/planes.hpp"
#include "job/stream/block_grid.hpp"
#include "solver/memory_estimate.hpp"
#include "vartile/error.hpp"

namespace vartile::job {
namespace {

/// For the program, its libraries and its buffers, unless that is most of the limit.
constexpr double program_bytes = 40 << 20;
/// The rest is for the threads' scratch arrays, and for what the allocator holds back.
constexpr double usable_share = 0.85;

double budget_within(double limit) {
  return usable_share * (limit - std::min(program_bytes, limit / 3));
}

double limit_for(double budget) {
  return std::min(budget / usable_share + program_bytes, 1.5 * budget / usable_share);
}

}  // namespace

MemoryPlan::MemoryPlan(const Communicator& ranks, const Settings& settings, const Input& input)
    : ranks_(ranks),
      settings_(settings),
      input_(input),
      budget_(budget_within(settings.memory.value_or(0))) {
  std::set<std::pair<int, Index3>> seen;
  for (const io::Group& group : input.groups()) {
    if (!seen.emplace(group.logical_channel, group.size).second) continue;
    const Problem problem = input.largest_problem(group);
    if (fits(group, problem)) continue;
    if (!settings.memory) {
      // Larger blocks would gain little, and leave less to other programs.
      constexpr double ample = 4.0 * (1 << 30);
      budget_ = ranks.size() * budget_within(std::min(0.7 * memory_for_a_rank(ranks), ample));
    }
    if (settings.options.method != Method::automatic) {
      require_whole(group, problem, INFINITY, "only --method auto works in blocks");
      continue;
    }
    const double least =
        BlockGrid::least_bytes({group, problem, settings.options, input.needs_double(group),
                                settings.solved_channels(group)},
                               halo_for(group.size, problem, 0, 1, settings.is_joint()));
    if (least > budget_) {
      require_whole(group, problem, least, "");
    } else {
      large_.emplace_back(group.logical_channel, group.size);
    }
  }
}

bool MemoryPlan::may_stream(const io::Group& group) const {
  return std::count(large_.begin(), large_.end(), std::pair{group.logical_channel, group.size}) > 0;
}

double MemoryPlan::bytes_on_this_rank(const io::Group& group, const Problem& problem) const {
  const int channels = settings_.solved_channels(group);
  return static_cast<double>(channels) / group.channels *
             share_of(ranks_, group, input_.needs_double(group) ? sizeof(double) : sizeof(float)) +
         solver_memory(ranks_, group.size, channels, problem, settings_.options);
}

bool MemoryPlan::fits(const io::Group& group, const Problem& problem, int copies) const {
  const Workload work{group, problem, settings_.options, input_.needs_double(group),
                      settings_.solved_channels(group)};
  if (settings_.memory) return copies * work.bytes_for(group.size) <= budget_;
  return memory_shortage(ranks_, copies > 1 ? copies * work.bytes_for(group.size)
                                            : bytes_on_this_rank(group, problem))
      .empty();
}

void MemoryPlan::require_whole(const io::Group& group, const Problem& problem, double blocks_need,
                               const std::string& cause) const {
  const double bytes = bytes_on_this_rank(group, problem);
  const double most = ranks_.maxima({bytes})[0];
  const std::string shortage =
      settings_.memory && most > budget_
          ? fmt::format("needs {} of memory, but --memory allows {}", readable(limit_for(most)),
                        readable(*settings_.memory))
          : memory_shortage(ranks_, bytes);
  if (shortage.empty()) return;
  std::string message =
      fmt::format("'{}' ({}) {}", input_.file().path(), describe(group.size), shortage);
  if (blocks_need < most)
    message +=
        fmt::format("; in blocks it needs {}", readable(1.01 * limit_for(blocks_need) + (1 << 16)));
  throw InputError(cause.empty() ? message : message + "; " + cause);
}

}  // namespace vartile::job

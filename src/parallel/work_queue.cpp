#include "parallel/work_queue.hpp"

#include <algorithm>

namespace vartile {

WorkQueue::WorkQueue(const Communicator& ranks)
    : ranks_(ranks.size()), takers_(ranks.node()), shared_(takers_, sizeof(*next_)) {
  static_assert(std::atomic<std::int64_t>::is_always_lock_free);
  if (shared_.data() != nullptr) {
    next_ = static_cast<std::atomic<std::int64_t>*>(shared_.data());
  } else {
    takers_ = Communicator();
  }
  const int leader = takers_.gather_one(ranks.rank())[0];
  const std::vector<int> leaders = ranks.gather_one(leader);
  ranks_before_ =
      std::count_if(leaders.begin(), leaders.end(), [&](int other) { return other < leader; });
}

void WorkQueue::fill(std::int64_t begin, std::int64_t end, const IdleWork& idle_work) {
  meet(takers_, idle_work);
  if (takers_.is_root()) *next_ = begin + (end - begin) * ranks_before_ / ranks_;
  end_ = begin + (end - begin) * (ranks_before_ + takers_.size()) / ranks_;
  meet(takers_);
}

std::optional<std::int64_t> WorkQueue::take() {
  const std::int64_t item = (*next_)++;
  return item < end_ ? std::optional(item) : std::nullopt;
}

}  // namespace vartile

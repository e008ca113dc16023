#include "parallel/work_queue.hpp"

#include <algorithm>
#include <exception>

#include "parallel/total.hpp"

namespace vartile {

WorkQueue::WorkQueue(const Communicator& ranks) : ranks_(ranks.size()), node_(ranks.node()) {
  static_assert(std::atomic<std::int64_t>::is_always_lock_free);
  if (node_.size() > 1) {
    // An MPI may be set up without shared windows. Each rank then has a share of its own.
    MPI_Comm_set_errhandler(node_.handle(), MPI_ERRORS_RETURN);
    MPI_Aint bytes = node_.is_root() ? sizeof(*next_) : 0;
    void* shared = nullptr;
    const int status =
        MPI_Win_allocate_shared(bytes, 1, MPI_INFO_NULL, node_.handle(), &shared, &window_);
    if (total_of(node_, status == MPI_SUCCESS ? 0 : 1) == 0) {
      int unit = 0;
      MPI_Win_shared_query(window_, 0, &bytes, &unit, &shared);
      next_ = static_cast<std::atomic<std::int64_t>*>(shared);
    } else {
      node_ = Communicator();
      window_ = MPI_WIN_NULL;
    }
  }
  const int leader = node_.gather_one(ranks.rank())[0];
  const std::vector<int> leaders = ranks.gather_one(leader);
  ranks_before_ =
      std::count_if(leaders.begin(), leaders.end(), [&](int other) { return other < leader; });
}

WorkQueue::~WorkQueue() {
  // After an error, the other ranks may never come to free it.
  if (node_.size() > 1 && std::uncaught_exceptions() == 0) MPI_Win_free(&window_);
}

void WorkQueue::fill(std::int64_t begin, std::int64_t end) {
  const auto meet = [&] { return total_of(node_, 0); };
  meet();
  if (node_.is_root()) *next_ = begin + (end - begin) * ranks_before_ / ranks_;
  end_ = begin + (end - begin) * (ranks_before_ + node_.size()) / ranks_;
  meet();
}

std::optional<std::int64_t> WorkQueue::take() {
  const std::int64_t item = (*next_)++;
  return item < end_ ? std::optional(item) : std::nullopt;
}

}  // namespace vartile

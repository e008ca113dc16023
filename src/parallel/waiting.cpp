#include "parallel/waiting.hpp"

#include <atomic>

namespace vartile {

void await(std::vector<MPI_Request>& requests, const IdleWork& idle_work) {
  const auto count = static_cast<int>(requests.size());
  for (int done = 0; idle_work;) {
    MPI_Testall(count, requests.data(), &done, MPI_STATUSES_IGNORE);
    if (done != 0 || !idle_work()) break;
  }
  MPI_Waitall(count, requests.data(), MPI_STATUSES_IGNORE);
}

void meet(const Communicator& ranks, const IdleWork& idle_work) {
  if (ranks.size() == 1) return;
  std::vector<MPI_Request> barrier(1);
  std::atomic_thread_fence(std::memory_order_release);
  MPI_Ibarrier(ranks.handle(), barrier.data());
  await(barrier, idle_work);
  std::atomic_thread_fence(std::memory_order_acquire);
}

}  // namespace vartile

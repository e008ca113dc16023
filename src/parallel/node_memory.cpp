#include "parallel/node_memory.hpp"

#include <sys/resource.h>
#include <sys/statvfs.h>

#include <exception>
#include <memory>

#include "parallel/total.hpp"

namespace vartile {
namespace {

constexpr std::size_t cache_line = 64;

/// An MPI that runs out of room here may hang or crash instead of saying so.
bool has_room(std::size_t bytes) {
  struct statvfs shared {};
  rlimit addresses{};
  return statvfs("/dev/shm", &shared) == 0 && shared.f_bavail * shared.f_frsize / 2 >= bytes &&
         getrlimit(RLIMIT_AS, &addresses) == 0 && addresses.rlim_cur == RLIM_INFINITY;
}

}  // namespace

NodeMemory::NodeMemory(const Communicator& node, std::size_t bytes) {
  std::size_t padded = bytes + cache_line;
  if (node.size() == 1 || total_of(node, has_room(padded) ? 0 : 1) > 0) return;
  // An MPI may be set up without shared windows.
  MPI_Comm_set_errhandler(node.handle(), MPI_ERRORS_RETURN);
  auto mine = static_cast<MPI_Aint>(node.is_root() ? padded : 0);
  void* start = nullptr;
  const int status =
      MPI_Win_allocate_shared(mine, 1, MPI_INFO_NULL, node.handle(), &start, &window_);
  MPI_Comm_set_errhandler(node.handle(), MPI_ERRORS_ARE_FATAL);
  if (total_of(node, status == MPI_SUCCESS ? 0 : 1) > 0) return;
  int unit = 0;
  MPI_Win_shared_query(window_, 0, &mine, &unit, &start);
  data_ = std::align(cache_line, bytes, start, padded);
}

NodeMemory::~NodeMemory() {
  // After an error, the other ranks may never come to free it.
  if (data_ != nullptr && std::uncaught_exceptions() == 0) MPI_Win_free(&window_);
}

}  // namespace vartile

#pragma once

#include <cstddef>

#include "parallel/communicator.hpp"

namespace vartile {

/// Bytes that all ranks of one node see. Making and destroying it are collective.
class NodeMemory {
 public:
  NodeMemory(const Communicator& node, std::size_t bytes);
  ~NodeMemory();
  NodeMemory(const NodeMemory&) = delete;
  NodeMemory& operator=(const NodeMemory&) = delete;

  /// On a cache line. Null on all ranks if there is only one, or the MPI or the system has no such
  /// memory to give.
  [[nodiscard]] void* data() const { return data_; }

 private:
  MPI_Win window_ = MPI_WIN_NULL;
  void* data_ = nullptr;
};

}  // namespace vartile

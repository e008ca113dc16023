#pragma once

#include <mpi.h>

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <type_traits>
#include <vector>

namespace vartile {

/// The ranks of one job. Without a running MPI it is the calling process alone, and makes no MPI
/// call. Every member but the accessors is collective.
class Communicator {
 public:
  Communicator() = default;
  explicit Communicator(MPI_Comm handle);

  [[nodiscard]] MPI_Comm handle() const { return handle_; }
  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] bool is_root() const { return rank_ == 0; }

  /// The ranks that share this rank's memory.
  [[nodiscard]] Communicator node() const;

  /// Every rank's values, in rank order. Reducing them in a fixed order keeps results exact.
  template <class Value>
  [[nodiscard]] std::vector<Value> gather(const std::vector<Value>& mine) const {
    static_assert(std::is_trivially_copyable_v<Value>);
    std::vector<Value> all;
    gather_items(mine.data(), mine.size(), sizeof(Value), [&](std::size_t count) {
      all.resize(count);
      return static_cast<void*>(all.data());
    });
    return all;
  }

  template <class Value>
  [[nodiscard]] std::vector<Value> gather_one(const Value& mine) const {
    return gather(std::vector<Value>{mine});
  }

  /// Element by element. Neither depends on the order of the ranks.
  [[nodiscard]] std::vector<std::int64_t> sums(std::vector<std::int64_t> mine) const;
  [[nodiscard]] std::vector<double> maxima(std::vector<double> mine) const;

  /// The same ranks, with a context of their own, so that no message meets one of the caller's.
  /// An error of MPI on it ends the program, whatever the caller's handler.
  [[nodiscard]] Communicator duplicate() const;

  [[nodiscard]] std::string broadcast(std::string text, int root = 0) const;

  /// Runs `work`, which must not communicate. If it throws on any rank, all ranks throw the error
  /// of the first such rank: InputError and Cancelled as such, others as std::runtime_error.
  void together(const std::function<void()>& work) const;

 private:
  static Communicator owning(MPI_Comm handle);
  void gather_items(const void* mine, std::size_t count, std::size_t item_bytes,
                    const std::function<void*(std::size_t)>& allocate) const;

  MPI_Comm handle_ = MPI_COMM_SELF;
  std::shared_ptr<MPI_Comm> owned_;
  int rank_ = 0;
  int size_ = 1;
};

}  // namespace vartile

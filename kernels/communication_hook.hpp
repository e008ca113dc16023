#pragma once

#include <atomic>
#include <functional>
#include <thread>
#include <utility>

namespace vartile::kernels {

/// Overlaps messages with a launch: the launching thread calls `start` once the first tiles are
/// done, and then `advance` whenever it can. On a CPU that is between its own tiles.
class CommunicationHook {
 public:
  CommunicationHook(int first_tiles, std::function<void()> start, std::function<void()> advance)
      : first_tiles_(first_tiles),
        unfinished_(first_tiles),
        start_(std::move(start)),
        advance_(std::move(advance)) {}

  /// From any thread.
  void after_tile(int tile) {
    if (tile < first_tiles_) --unfinished_;
    if (unfinished_ == 0 && std::this_thread::get_id() == owner_) act();
  }

  /// On a GPU the kernel is still running then.
  void after_launch() { act(); }

  /// Whether this thread is inside `start` or `advance`, and so must launch nothing.
  static bool is_acting() { return acting_; }

 private:
  void act() {
    acting_ = true;
    std::exchange(has_started_, true) ? advance_() : start_();
    acting_ = false;
  }

  static inline thread_local bool acting_ = false;

  int first_tiles_;
  std::atomic<int> unfinished_;
  std::function<void()> start_;
  std::function<void()> advance_;
  std::thread::id owner_ = std::this_thread::get_id();
  bool has_started_ = false;
};

}  // namespace vartile::kernels

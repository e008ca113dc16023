#pragma once

// Lets another thread end a solve within one tile's work. For a single rank: others would wait.

#include <atomic>
#include <stdexcept>

namespace vartile::kernels {

inline std::atomic<bool> interruption_asked{false};

inline bool is_interrupted() {
  return interruption_asked.load(std::memory_order_relaxed);
}

inline void throw_if_interrupted() {
  if (is_interrupted()) throw std::runtime_error("interrupted");
}

}  // namespace vartile::kernels

#pragma once

#include <string>
#include <vector>

#include "io/sample_type.hpp"
#include "parallel/communicator.hpp"

namespace vartile::job {

/// What an integer output cuts off. Whole numbers, which add up alike in any order.
struct Clamping {
  double pixels = 0;
  double clamped = 0;
  double kept = 0;
  double cut = 0;

  /// Collective.
  template <class Sample>
  static Clamping of(const Communicator& ranks, const Image<Sample>& image, io::SampleType written);

  void add(const Clamping& more);
  /// One line if that is more than a trace.
  [[nodiscard]] std::vector<std::string> warnings() const;
};

}  // namespace vartile::job

#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "io/sample_type.hpp"
#include "parallel/communicator.hpp"

namespace vartile::job {

/// Counts what an integer output cuts off.
class Clamping {
 public:
  template <class Sample>
  void add(const Image<Sample>& image, io::SampleType written);

  /// One line if that is more than a trace. Collective.
  [[nodiscard]] std::vector<std::string> warnings(const Communicator& ranks) const;

 private:
  /// Whole numbers, which add up alike on any ranks.
  struct Sums {
    std::int64_t pixels = 0;
    std::int64_t clamped = 0;
    double kept = 0;
    double cut = 0;
  };
  Sums sums_;
};

}  // namespace vartile::job

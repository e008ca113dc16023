#pragma once

#include <string>
#include <vector>

#include "io/sample_type.hpp"
#include "parallel/communicator.hpp"

namespace vartile::job {

/// What an integer output cuts off and rounds away. Multiples of a power of two, which add up alike
/// in any order.
struct Clamping {
  double pixels = 0;
  double clamped = 0;
  double kept = 0;
  double cut = 0;
  double light = 0;  ///< above the dark level
  double rounded_away = 0;

  /// `dark` is the sample without light. Collective.
  template <class Sample>
  static Clamping of(const Communicator& ranks, const Image<Sample>& image, io::SampleType written,
                     double dark = 0);

  void add(const Clamping& more);
  /// A line for each that is more than a trace.
  [[nodiscard]] std::vector<std::string> warnings() const;
};

}  // namespace vartile::job

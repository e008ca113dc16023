#pragma once

#include <array>
#include <limits>
#include <optional>
#include <string>

#include "io/sample_type.hpp"
#include "parallel/communicator.hpp"
#include "vartile/image.hpp"

namespace vartile::io {

/// Looks for a no-data value that an image's file does not declare: one like -9999 or the lowest
/// float, far from all other values.
class SentinelSearch {
 public:
  /// Takes a piece of the image, read from samples of `type`.
  template <class Sample>
  void add(const Image<Sample>& piece, SampleType type);

  /// Collective.
  [[nodiscard]] std::optional<double> result(const Communicator& ranks) const;

 private:
  /// The two lowest different finite values.
  struct Lowest {
    double first = std::numeric_limits<double>::infinity();
    double second = first;

    void add(double value);
  };

  std::array<Lowest, 2> ends_;  ///< of the values, and of their negatives
};

std::string sentinel_warning(double value, SampleType type);

}  // namespace vartile::io

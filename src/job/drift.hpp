#pragma once

#include <optional>
#include <string>
#include <vector>

#include "parallel/communicator.hpp"
#include "vartile/image.hpp"

namespace vartile::job {

/// Compares a few planes of a stack, to tell whether one choice suits them all.
class Drift {
 public:
  /// Takes the planes in the order of the stack. Collective.
  void add(const Communicator& ranks, const Image<float>& plane);

  [[nodiscard]] std::optional<std::string> warning() const;

 private:
  std::vector<double> sigmas_;
  std::vector<double> means_;
  std::vector<double> darkest_;
};

}  // namespace vartile::job

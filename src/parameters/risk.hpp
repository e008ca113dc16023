#pragma once

#include "parameters/trial.hpp"

namespace vartile {

/// Estimates the squared error of l2 denoising, up to a constant. Collective.
class Risk {
 public:
  Risk(const Communicator& ranks, const Patches& patches, const NoiseModel& noise);

  [[nodiscard]] bool is_telling() const { return vartile::is_telling(trial_); }

  [[nodiscard]] double at(const Problem& problem, double alpha) const;

  struct Least {
    double alpha;
    double risk;
  };
  /// The best alpha for `problem` near `guess`, and not below `least_alpha`.
  [[nodiscard]] Least minimize(const Problem& problem, double guess, double least_alpha) const;

 private:
  Communicator ranks_;
  Trial trial_;
  std::vector<float> probe_;
  Image<float> nudged_;
};

}  // namespace vartile

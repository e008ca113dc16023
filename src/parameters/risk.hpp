#pragma once

#include "parameters/trial.hpp"

namespace vartile {

/// Estimates the squared error of A u for an l2 model, up to a constant and relative to the
/// variance of the noise. Collective.
class Risk {
 public:
  Risk(const Communicator& ranks, const Patches& patches, const NoiseModel& noise,
       const std::optional<Psf>& psf);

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
  std::optional<Psf> psf_;  ///< the core that a patch can hold
  Trial trial_;
  std::vector<float> probe_;
  Image<float> nudged_;
  double margin_;  ///< the factor on the variance of the noise
};

}  // namespace vartile

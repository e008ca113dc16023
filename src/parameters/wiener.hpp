#pragma once

#include <vector>

#include "model/blur_kernel.hpp"
#include "parameters/survey.hpp"

namespace vartile {

/// A linear model of a deblurring, which costs the same for any PSF: the sharp picture has the
/// power law that best explains the survey's blocks, and the regulariser is taken as a quadratic
/// one of the same mean strength.
class WienerModel {
 public:
  /// The survey must have blocks.
  WienerModel(const Survey& survey, const NoiseModel& noise, const Problem& problem);

  /// The l2 alpha that gives the sharp picture the least expected error.
  [[nodiscard]] double alpha_for(Regularizer regularizer) const;

  /// Whether the picture could consist of flat regions. Spots and fibres are sparser, or have a
  /// flatter spectrum.
  [[nodiscard]] bool may_be_edges() const;

 private:
  struct Wave {
    double transfer;   ///< the square of what the blur passes
    double laplacian;  ///< the square of the gradient's gain
    double picture = 0;
  };

  void fit_picture(const Survey& survey, const NoiseModel& noise);

  Frequencies frequencies_;
  std::vector<Wave> waves_;
  double variance_;
  double sparsity_ = 1;  ///< how unevenly the detail is spread; 1 if evenly
  double decay_ = 0;     ///< the power of the frequency with which the picture falls
  double signal_to_noise_ = 1;
};

}  // namespace vartile

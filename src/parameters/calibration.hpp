#pragma once

// The fitted numbers of the automatic choices, beside the weights of noise_regression.cpp.
// perf/calibrate.py refits them, for the least error on the recordings of perf/recordings.py.

#include "vartile/problem.hpp"

namespace vartile {

/// Where the noise is read.
struct LevelCalibration {
  double sharpest_blur = 1.2;   ///< the least Gaussian blur of a picture, in pixels
  double sharp_edges = 1;       ///< their power at the coarsest wave, beside that of points
  double edge_decay = 2;        ///< the power of the frequency with which that falls
  double empty_power = 0.011;   ///< of the spectrum's peak; a wave below it is not read
  double picture_decay = 6.75;  ///< the power of the frequency by which waves are ranked
  double fine_share = 0.7;      ///< of the other waves, at most, that form the fine band
  double slack = 2.2;           ///< standard deviations by which noise may lift a coarse band
  double loudest = 2.7;         ///< times the level that one block counts at most
};

struct LawCalibration {
  double model_error = 0.04;     ///< no real noise follows a law more closely
  double texture_error = 5;      ///< adds to that, times the odds that a level is the picture's
  double texture_discount = 10;  ///< times its share comes off a level that lies above the law
  double price_of_growth = 8;    ///< the fall in misfit that pays for it
};

/// How far the regression is believed, in the logarithm of a power.
struct RegressionCalibration {
  double least_colour = 0.12;    ///< by which the bands of noise that is not white differ
  double errors = 2;             ///< times its stated error adds to that
  double most_error = 1.05;      ///< beyond which only the finest waves are taken for noise
  double sure_error = 0.4;       ///< below which it may find growth that a direct reading misses
  double agreement = 0.35;       ///< with a direct reading
  double least_rise = 1.5;       ///< from the finest ring to the second, that goes on to the slopes
  double rise_of_slopes = 0.55;  ///< beside that from the fourth ring to the second
  double most_of_slopes = 1.6;   ///< a factor on the power of the quiet blocks, which chance lowers
};

/// Too little noise costs far more than too much where the risk is flat, so it is overstated.
struct RiskCalibration {
  double margin = 0.03;
  double margin_for_correlation = 0.12;  ///< times the share of the spectrum that is empty
  double margin_for_error = 0.3;         ///< times that which the regression states
};

/// A factor on alpha, times a measure of the picture's detail to a power.
struct AlphaLaw {
  double factor;
  double detail_power;
};

/// Corrects the alpha of the Wiener model.
struct DeblurringLaw {
  double factor;
  double per_decay;     ///< a factor for each unit by which the spectrum's decay is unusual
  double signal_power;  ///< of the ratio of signal to noise
};

struct RegularizerCalibration {
  AlphaLaw denoising;  ///< the first guess of the trials
  DeblurringLaw deblurring;
  double least_alpha;  ///< times sigma
  double l1_alpha;
  double trial_ratio;    ///< between the alphas that are tried
  int trial_iterations;  ///< after which the error of a denoised picture has settled
};

struct Calibration {
  LevelCalibration levels;
  LawCalibration law;
  RegressionCalibration regression;
  RiskCalibration risk;
  /// The divergence loses R(u) / alpha of the light, which from this alpha on is under 1 %.
  double least_poisson_alpha = 30;
  /// On alpha: a norm over more components strays less below its mean square.
  double deblurring_of_volumes = 2.5;
  /// With a blur, trials flatter TV by this share of the noise's variance.
  double handicap_of_tv = 0.01;
  double sparsity_of_edges = 2.2;  ///< at most
  RegularizerCalibration tv{{0.75, 0.65}, {0.44, 1.75, -0.19}, 0.6, 1.25, 1.4, 15};
  RegularizerCalibration hessian{{0.75, 1.3}, {0.55, 1.8, -0.2}, 0.15, 1, 1.7, 25};

  [[nodiscard]] const RegularizerCalibration& of(Regularizer regularizer) const {
    return regularizer == Regularizer::tv ? tv : hessian;
  }
};

/// Only the program that refits it changes it.
inline Calibration calibration;

}  // namespace vartile

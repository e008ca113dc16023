#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <vector>

#include "vartile/image.hpp"

namespace vartile {

enum class Regularizer { tv, hessian };
enum class Fidelity {
  l2,
  l1,
  segmentation,
  poisson,  ///< of photons above Problem::offset, which u does not go below
  exact,    ///< u = f on the known pixels, bit for bit; alpha has no effect
};

/// What a blur sees outside the image.
enum class Boundary {
  reflect,
  zero,
  unknown,  ///< the scene goes on as far as the PSF reads; that margin is solved for and dropped
  nearby,   ///< likewise, with a narrower margin that stands in for the source of a PSF's haze
};

/// A point spread function, scaled to sum 1, with its origin at index size / 2 on each axis.
/// Every way to make one throws InputError for a size or weights that cannot be used.
class Psf {
 public:
  /// `weights` run slice by slice, row by row.
  Psf(const Index3& size, std::vector<double> weights);

  /// The mean over a square in the plane.
  static Psf box(std::int64_t width);
  /// A Gaussian in the plane, cut off at four standard deviations.
  static Psf gaussian(double sigma);
  /// A Gaussian with a deviation for {slices, rows, columns}; 0 leaves that axis sharp.
  static Psf gaussian(const std::array<double, 3>& sigma);

  [[nodiscard]] const Index3& size() const { return size_; }
  [[nodiscard]] const std::vector<double>& weights() const { return *weights_; }

 private:
  Index3 size_;
  std::shared_ptr<const std::vector<double>> weights_;  ///< copies share them
};

/// The intensities that the energy sees as 0 and 1.
struct Range {
  double low = 0;
  double high = 1;
};

/// The least and the greatest value of the result, in the samples' units.
struct Bounds {
  double low = -std::numeric_limits<double>::infinity();
  double high = std::numeric_limits<double>::infinity();
};

/// The energy alpha * F(A u) + R(u). Parameters left empty are chosen from the image.
/// All channels of an image share one norm in R.
struct Problem {
  Regularizer regularizer = Regularizer::tv;
  Fidelity fidelity = Fidelity::l2;
  std::optional<double> alpha{};
  std::optional<Psf> psf{};
  Boundary boundary = Boundary::reflect;
  Range range{};
  std::array<double, 3> spacing{1, 1, 1};  ///< of slices, rows and columns
  std::optional<double> c1{};              ///< mapped intensity of the region where u = 1
  std::optional<double> c2{};              ///< mapped intensity of the region where u = 0
  std::optional<double> sigma{};           ///< mapped deviation of the noise, to choose alpha
  double offset = 0;                       ///< the dark level for `poisson`, in the samples' units
  Bounds bounds{};
  /// NaN samples are no part of the image and stay as they are, unless the PSF reads them from a
  /// known one. Infinite samples are filled as usual.
  bool skip_nodata = false;
};

}  // namespace vartile

#pragma once

// The convolution by FFT, of a tile or of the whole image. Rows are transformed one by one. Their
// spectra are cut into batches of columns, each of which is filtered along the other two axes.
// Every line is transformed alike, whichever thread or rank holds it.

#include <memory>
#include <vector>

#include "kernels/blur_plan.hpp"
#include "kernels/tile_layout.hpp"
#include "parallel/box.hpp"

namespace vartile::kernels {

/// In a build with FFTW, on a CPU.
bool fft_is_available();

inline constexpr int columns_in_a_batch = 8;
/// The reals of one row's spectrum in one batch.
inline constexpr int reals_in_a_batch = 2 * columns_in_a_batch;

inline std::int64_t rows_in(const Box& box) {
  return is_empty(box) ? 0 : extent(box)[0] * extent(box)[1];
}

/// The blur takes u on the `domain` to its values on the `window`.
struct ConvolutionShape {
  Index3 domain;
  Box window;
  Index3 psf_size;  ///< odd
  bool reflects;

  [[nodiscard]] Box input(BlurDirection direction) const {
    return direction == BlurDirection::forward ? whole(domain) : window;
  }
  [[nodiscard]] Box output(BlurDirection direction) const {
    return direction == BlurDirection::forward ? window : whole(domain);
  }
  /// Just long enough that nothing wraps around into the window.
  [[nodiscard]] Index3 transform_size() const;
  [[nodiscard]] int batches() const;
  /// The reals of the whole transform in one batch, with padding.
  [[nodiscard]] std::int64_t reals_in_a_plane() const;
};

/// From a tile with its halo to its core.
ConvolutionShape tile_shape(const TileLayout& layout, const Index3& core, const Index3& psf_size);

/// The spectra of the rows of a box, batch by batch and row by row.
template <class Real>
struct RowSpectra {
  Box rows;
  Real* values;
  std::int64_t batch_stride;
};

/// Those of an input or an output, in any number of pieces.
template <class Real>
struct Spectra {
  Box box;
  std::vector<RowSpectra<Real>> pieces;
};

/// No two calls at a time may have the same `worker`, which is below host_workers().
template <class Real>
class FftConvolution {
 public:
  static std::unique_ptr<FftConvolution> make(const ConvolutionShape& shape);
  virtual ~FftConvolution() = default;

  /// Writes a plane for each of the batches from `first` to `end`, on all threads.
  virtual void transform_psf(const std::vector<double>& psf, int first, int end,
                             Real* planes) const = 0;

  /// Between the pixels of a row of `spectra` and its spectrum in all batches.
  virtual void transform_row(int worker, BlurDirection direction, const Real* pixels,
                             const RowSpectra<Real>& spectra, std::int64_t row) const = 0;
  virtual void restore_row(int worker, BlurDirection direction, const RowSpectra<Real>& spectra,
                           std::int64_t row, Real* pixels) const = 0;

  /// Takes a batch of all rows of the input to those of the output, which may lie in its place.
  virtual void filter(int worker, BlurDirection direction, std::int64_t batch,
                      const Real* psf_planes, const Spectra<Real>& input,
                      const Spectra<Real>& output) const = 0;

  const ConvolutionShape shape;
  const int batches = shape.batches();

 protected:
  explicit FftConvolution(const ConvolutionShape& its_shape) : shape(its_shape) {}
};

}  // namespace vartile::kernels

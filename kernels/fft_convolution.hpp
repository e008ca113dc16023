#pragma once

// The convolution by FFT, of a tile or of the whole image. Rows are transformed first. Their
// spectra are cut into batches of columns, which are filtered along the other two axes. Every line
// is transformed alike, whichever thread or rank holds it. All pointers are to device memory.

#include <vector>

#include "kernels/blur_plan.hpp"
#include "kernels/device_array.hpp"
#include "kernels/fft.hpp"
#include "kernels/tile_layout.hpp"
#include "parallel/box.hpp"

namespace vartile::kernels {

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
  [[nodiscard]] int batches_in_a_launch() const;
  /// The reals of the whole transform in one batch.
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

/// Some of the rows, or of the batches, for one call. No two calls at a time may have the same
/// `worker`, which is below host_workers().
struct FftShare {
  int worker;
  std::int64_t first;
  std::int64_t count;
};

template <class Real>
class FftConvolution {
 public:
  /// If it `launches`, each step is a kernel over many lines, as a GPU needs. Otherwise a call
  /// takes the few lines that fit its thread's cache.
  FftConvolution(const ConvolutionShape& its_shape, bool launches);

  const ConvolutionShape shape;
  const int batches;
  const std::int64_t rows_at_once;
  const std::int64_t batches_at_once;

  /// Divides `total` rows or batches among the workers, `at_once` for each call.
  void share_out(const char* label, std::int64_t total, std::int64_t at_once,
                 const std::function<void(const FftShare&)>& use) const;

  /// Writes a plane for each of the batches from `first` to `end`, on all threads.
  void transform_psf(const std::vector<double>& psf, int first, int end, Real* planes) const;

  /// Between the pixels of some rows of `spectra`, without gaps, and their spectra in all batches.
  void transform_rows(const FftShare& rows, BlurDirection direction, const Real* pixels,
                      const RowSpectra<Real>& spectra) const;
  void restore_rows(const FftShare& rows, BlurDirection direction, const RowSpectra<Real>& spectra,
                    Real* pixels) const;

  /// Takes some batches of all rows of the input to those of the output, which may lie in their
  /// place.
  void filter(const FftShare& share, BlurDirection direction, const Real* psf_planes,
              const Spectra<Real>& input, const Spectra<Real>& output) const;

 private:
  /// Where a picture lies in the transform. The PSF begins at 0, which moves its result.
  struct Place {
    Index3 shift;
    Index3 mirrored;  ///< values on each side
  };

  struct Work {
    Real* lines;
    Real* spectra;  ///< of rows
    Real* plane;    ///< slice by slice, and column by column
  };

  [[nodiscard]] Place place_of(bool is_domain) const;
  [[nodiscard]] Work work_of(int worker) const;
  void transform_rows_at(const Place& place, const FftShare& rows, const Real* pixels,
                         const RowSpectra<Real>& spectra) const;
  void transform_columns(const Place& place, const FftShare& share,
                         const Spectra<Real>& input) const;
  void restore_columns(const Place& place, const FftShare& share,
                       const Spectra<Real>& output) const;
  /// Calls `use(spectra, first, count)` for the lines across the slices, as many as go at once.
  template <class Use>
  void transform_pillars(const Place& place, const FftShare& share, const Box& box,
                         const Use& use) const;

  bool launches_;
  Index3 size_;
  std::int64_t row_pitch_;     ///< in Work::lines, in reals
  std::int64_t column_pitch_;  ///< likewise, in complex values
  std::int64_t slice_pitch_;   ///< in Work::plane, in complex values
  std::int64_t pillars_at_once_;
  std::int64_t lines_size_;
  std::int64_t spectra_size_;
  std::int64_t work_size_;
  DeviceArray<Real> work_;
  std::array<Fft<Real>, axes> forward_;
  std::array<Fft<Real>, axes> back_;
};

}  // namespace vartile::kernels

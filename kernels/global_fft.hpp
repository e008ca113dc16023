#pragma once

// One rank's share of a convolution of the whole image through FFTW. Rows are transformed where
// they lie. Their spectra are cut into batches of columns, each of which one rank filters along the
// other two axes. Every line is transformed alike whoever holds it.

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "kernels/fft_blur.hpp"
#include "vartile/image.hpp"

namespace vartile::kernels {

/// The blur takes u on the `domain` to its values on the `window`.
struct ConvolutionShape {
  Index3 domain;
  Box window;
  Index3 psf_size;  ///< odd
  bool reflects;

  /// Just long enough that nothing wraps around into the window.
  [[nodiscard]] Index3 transform_size() const;
  [[nodiscard]] int batches() const;
  /// The reals of the whole transform in one batch, with padding.
  [[nodiscard]] std::int64_t reals_in_a_plane() const;
};

enum class Side { domain, window };

/// The reals of one row's spectrum in one batch.
inline constexpr int reals_in_a_batch = 2 * columns_in_a_batch;

/// The spectra of the rows of a box, batch by batch and row by row.
template <class Real>
struct RowSpectra {
  Box rows;
  Real* values;
};

template <class Real>
class GlobalFft {
 public:
  /// The next batch to filter, for any thread.
  using Dealer = std::function<std::optional<std::int64_t>()>;

  /// Writes the PSF's spectrum for this rank's batches, from `first_batch` to `end_batch`. Without
  /// `deal` it filters those, and `psf_spectrum` and the RowSpectra of `filter` hold only those.
  /// With it they hold all batches, and are shared with the other ranks.
  GlobalFft(const ConvolutionShape& shape, const std::vector<double>& psf, int first_batch,
            int end_batch, Real* psf_spectrum, Dealer deal);
  ~GlobalFft();
  GlobalFft(const GlobalFft&) = delete;
  GlobalFft& operator=(const GlobalFft&) = delete;

  /// Between `count` whole rows of a side and their spectra in all batches.
  void transform_rows(Side side, const Real* rows, std::int64_t count, Real* spectra) const;
  void restore_rows(Side side, const Real* spectra, std::int64_t count, Real* rows) const;

  /// Takes batches of all rows of one side to those of the other.
  void filter(Side from, const std::vector<RowSpectra<Real>>& input,
              const std::vector<RowSpectra<Real>>& output) const;

 private:
  class Plans;
  std::unique_ptr<Plans> plans_;
};

}  // namespace vartile::kernels

#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <memory>
#include <vector>

#include "kernels/device_array.hpp"
#include "kernels/tile_layout.hpp"

namespace vartile::kernels {

enum class BlurDirection { forward, adjoint };

/// One stage of the convolution of one tile. The items of a stage are independent.
template <class Real>
struct FftJob {
  BlurDirection direction;
  int stage;
  int team;
  const Tile& tile;
  const Real* source;
  Real* target;
};

/// Whether FftBlur can be used: in a build with FFTW, on a CPU.
bool fft_blur_available();

/// Columns of a spectrum are transformed this many at a time.
inline constexpr int columns_in_a_batch = 8;

/// The first length from `least` on that transforms quickly.
std::int64_t quick_length(std::int64_t least);

/// The transform that holds tiles with cores up to `core`.
std::array<int, 3> fft_size(const TileLayout& layout, const std::array<std::int64_t, 3>& core);

/// Convolves tiles with a large dense PSF through FFTW, one axis at a time, so that a team can
/// share the work and rows outside the core can be skipped.
template <class Real>
class FftBlur {
 public:
  static constexpr int stages = 5;

  FftBlur(const TileLayout& layout, const std::array<std::int64_t, 3>& largest_core, int teams,
          const std::array<std::int64_t, 3>& psf_size, const std::vector<double>& psf);
  ~FftBlur();
  FftBlur(const FftBlur&) = delete;
  FftBlur& operator=(const FftBlur&) = delete;

  [[nodiscard]] int items(const FftJob<Real>& job) const;
  void run(const FftJob<Real>& job, int item) const;

 private:
  class Transforms;
  std::unique_ptr<Transforms> transforms_;
};

}  // namespace vartile::kernels
